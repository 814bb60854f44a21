# The IEEE 118-bus system, with 2507.9 MW of wind.
name: ieee118
fast_units: oil  # none, oil (320 MW) or oil_gas (650 MW)
wind_scale: 1.0  # multiplies the wind and its installed capacity
network: false  # true: with its 118 buses and 186 lines; false: on one bus
line_scale: 1.0  # multiplies every line's limits
storage: null  # a table with a row per store
fuels: null  # a table of name, price and co2_t
maintenance: null  # a table of unit, start, end and available_mw
carbon_price: null  # $/t of CO2
wind_cost: null  # $/MWh used; negative for a production credit
solar_cost: null  # likewise
profile_cost: null  # likewise
format: {}  # where those tables leave doubt, the keys of a custom case's format

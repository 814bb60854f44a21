# The ten units of Kazarlis et al. (1996), with ramp limits and 351.1 MW of wind.
name: ten_unit
wind_scale: 1.0  # multiplies the wind and its installed capacity
storage: null  # a table with a row per store
fuels: null  # a table of name, price and co2_t
maintenance: null  # a table of unit, start, end and available_mw
carbon_price: null  # $/t of CO2
wind_cost: null  # $/MWh used; negative for a production credit
solar_cost: null  # likewise
profile_cost: null  # likewise
format: {}  # where those tables leave doubt, the keys of a custom case's format

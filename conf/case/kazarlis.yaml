# The classic benchmark: ten units, no wind, no ramp limits, and a reserve of 10% of load.
name: kazarlis
copies: 1  # of the fleet; load and reserve grow with it
wind_scale: 1.0  # has no effect, since there is no wind
storage: null  # a table with a row per store
fuels: null  # a table of name, price and co2_t
maintenance: null  # a table of unit, start, end and available_mw
carbon_price: null  # $/t of CO2
wind_cost: null  # $/MWh used; negative for a production credit
solar_cost: null  # likewise
profile_cost: null  # likewise
format: {}  # where those tables leave doubt, the keys of a custom case's format

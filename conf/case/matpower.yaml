# A MATPOWER case. See docs/matpower.md.
name: matpower
path: null  # a .m file, or a name in pglib-opf such as case118_ieee
series: null  # a row per hour; without it, one hour at the file's load with every unit on
units: null  # a table of name and any columns of the units, such as min_up_h, that overrides the file
buses: null  # a table of bus and wind_capacity_mw or shares, for some of the buses
fast_within_h: 1  # units whose minimum times are no longer start at once; others take their down time
wind_capacity_mw: null  # installed, unless the buses say so
solar_capacity_mw: null  # installed, if the series has solar_mw
wind_file: null  # take the wind from this file instead of the series
wind_scale: 1.0  # multiplies the wind and its installed capacity
storage: null  # a table with a row per store; it, or false, takes the place of mpc.storage
fuels: null  # a table of name, price and co2_t
maintenance: null  # a table of unit, start, end and available_mw
carbon_price: null  # $/t of CO2
wind_cost: null  # $/MWh used; negative for a production credit
solar_cost: null  # likewise
profile_cost: null  # likewise
network: null  # false: on one bus
symmetric_links: false  # true: a two-way DC line loses and pays both ways, unlike in MATPOWER
line_scale: 1.0  # multiplies every line's limits
site_correlation: 1.0  # of wind errors at different buses, where error_curve does not set it
columns: {}  # this and the next two take the keys that they have in a custom case
format: {}
wind_format: {}

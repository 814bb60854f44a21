# The IEEE 118-bus system, with 2507.9 MW of wind.
name: ieee118
fast_units: oil  # none, oil (320 MW) or oil_gas (650 MW)
wind_scale: 1.0  # multiplies the wind and its installed capacity
network: false  # true: with its 118 buses and 186 lines; false: on one bus
line_scale: 1.0  # multiplies every line's limits
storage: null  # a table with a row per store
format: {}  # where that table leaves doubt, the keys of a custom case's format

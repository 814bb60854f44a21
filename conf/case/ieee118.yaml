# The units of the IEEE 118-bus system on one bus, with 2507.9 MW of wind.
name: ieee118
fast_units: oil  # none, oil (320 MW) or oil_gas (650 MW)
wind_scale: 1.0  # multiplies the wind and its installed capacity

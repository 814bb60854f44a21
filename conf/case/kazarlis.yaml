# The classic benchmark: ten units, no wind, no ramp limits, and a reserve of 10% of load.
name: kazarlis
copies: 1  # of the fleet; load and reserve grow with it
wind_scale: 1.0  # has no effect, since there is no wind
storage: null  # a table with a row per store
format: {}  # where that table leaves doubt, the keys of a custom case's format

# The ten units of Kazarlis et al. (1996), with ramp limits and 351.1 MW of wind.
name: ten_unit
wind_scale: 1.0  # multiplies the wind and its installed capacity
storage: null  # a table with a row per store
format: {}  # where that table leaves doubt, the keys of a custom case's format

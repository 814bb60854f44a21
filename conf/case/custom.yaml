# Your own system, from CSV, TSV or Excel files. See docs/inputs.md.
name: custom
units: null  # a row per unit
series: null  # a row per hour, or per part of an hour
wind_capacity_mw: null  # installed
wind_file: null  # take the wind from this file instead of the series
wind_scale: 1.0  # multiplies the wind and its installed capacity
columns:  # your headers, where they are not the standard ones
  time: null
  load: null
  wind: null
  reserve: null
  wind_actual: null
  wind_intraday: null
format:  # needed only where a file leaves doubt; the message then names the key
  day_first: null  # true or false
  decimal: null  # point or comma
  encoding: null  # such as cp1250
  timezone: null  # such as Europe/Brussels
  sheet: null

# Your own system, from CSV, TSV or Excel files. See docs/inputs.md.
name: custom
units: null  # a row per unit
series: null  # a row per hour, or per part of an hour
wind_capacity_mw: null  # installed
solar_capacity_mw: null  # installed, if the series has solar_mw
wind_file: null  # take the wind from this file instead of the series
wind_scale: 1.0  # multiplies the wind and its installed capacity
storage: null  # a table with a row per store
fuels: null  # a table of name, price and co2_t
maintenance: null  # a table of unit, start, end and available_mw
carbon_price: null  # $/t of CO2
wind_cost: null  # $/MWh used; negative for a production credit
solar_cost: null  # likewise
profile_cost: null  # likewise
shedding_units: null  # names of units that stand for shed load, which a run reports as unserved
lines: null  # a row per line or DC link; without it, the case is one bus
buses: null  # a row per bus, with its shares of the load and the wind
network: null  # on if there are lines; false leaves them out
line_scale: 1.0  # multiplies every line's limits
site_correlation: 1.0  # of wind errors at different buses, where error_curve does not set it
columns:  # your headers, where they are not ours; also any column of the units, such as min_up_h
  time: null
  date: null
  load: null
  wind: null
  reserve: null
  wind_actual: null
  wind_intraday: null
  solar: null
  solar_actual: null
  load_actual: null
format:  # needed only where a file leaves doubt; the message then names the key
  day_first: null  # true or false
  decimal: null  # point or comma
  encoding: null  # such as cp1250
  timezone: null  # such as Europe/Brussels
  sheet: null
  time_marks: null  # start or end: which end of its interval a time is
  period_minutes: null  # the length of periods that are numbered within a day
wind_format:  # the same keys, where the wind file differs
  day_first: null
  decimal: null
  encoding: null
  timezone: null
  sheet: null
  time_marks: null
  period_minutes: null

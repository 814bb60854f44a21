defaults:
  - common
  - _self_

history: null               # CSV, TSV or Excel: a time, the actual values, and forecasts
quantity: wind              # wind, load or solar
capacity_mw: null           # installed; the load has none
intraday_lead_hours: null   # of the intraday forecast; null: from the lead column, or else 4
columns:                    # your headers, where they leave doubt
  time: null
  date: null                # if the time counts within a day
  actual: null
  day_ahead: null
  intraday: null
  lead: null                # hours from each intraday forecast to its time
format:                     # needed only where a file leaves doubt; the message names the key
  day_first: null           # true or false
  decimal: null             # point or comma
  encoding: null            # such as cp1250
  timezone: null            # such as Europe/Brussels
  sheet: null
  time_marks: null          # start or end: which end of its interval a time is
  period_minutes: null      # the length of periods that are numbered within a day

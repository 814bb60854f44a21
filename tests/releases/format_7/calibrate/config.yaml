history: inputs/history/history.csv
quantity: wind
capacity_mw: 300
intraday_lead_hours: null
columns:
  time: null
  date: null
  actual: null
  day_ahead: null
  intraday: null
  lead: null
format:
  day_first: null
  decimal: null
  encoding: null
  timezone: null
  sheet: null
  time_marks: null
  period_minutes: null

penalties:
  unserved: 3000.0
  overgeneration: 3000.0
  reserve_shortfall: 1000.0
  storage_shortfall: null
mip:
  gap: 0.001
  time_limit_s: null
  solver: highs
start: null
hours: 6
workers: null
case:
  name: custom
  units: inputs/case/units.csv
  series: inputs/case/series.csv
  wind_capacity_mw: 150
  solar_capacity_mw: null
  wind_file: null
  wind_scale: 1.0
  storage: null
  fuels: inputs/case/fuels.csv
  maintenance: inputs/case/maintenance.csv
  carbon_price: 10
  wind_cost: null
  solar_cost: null
  profile_cost: null
  shedding_units: null
  lines: null
  buses: null
  network: null
  line_scale: 1.0
  site_correlation: 1.0
  columns:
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
  format:
    day_first: null
    decimal: null
    encoding: null
    timezone: null
    sheet: null
    time_marks: null
    period_minutes: null
  wind_format:
    day_first: null
    decimal: null
    encoding: null
    timezone: null
    sheet: null
    time_marks: null
    period_minutes: null

penalties:
  unserved: 3000.0
  overgeneration: 3000.0
  reserve_shortfall: 1000.0
  storage_shortfall: null
mip:
  gap: 0.001
  time_limit_s: null
  solver: highs
seed: 0
workers: 1
reliability: hourly
outages: none
intraday:
  lead_hours: 4
  alpha: 0.95
  test: equilibrium
  count_fast: true
dispatch:
  lookahead_hours: 3
policies: null
start: null
hours: 6
plan: null
plan_policy: null
plan_format:
  decimal: null
  encoding: null
  sheet: null
evaluation:
  realizations: 3
  confirm: 20
  precision: 0.0
  tilted: 0.25
  engine: compiled
  bound: 1
  verify: 2
  seed: null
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
error_curve:
  lead_hours:
  - 1
  - 2
  - 3
  - 4
  - 6
  - 9
  - 12
  - 18
  - 24
  - 30
  - 36
  sd_percent:
  - 3.3
  - 4.6
  - 5.5
  - 6.3
  - 7.5
  - 8.8
  - 9.8
  - 11.1
  - 11.9
  - 12.4
  - 12.8
  file: null
  scale: 1.0
  model: arma
  forecasts: auto
  site_correlation: null
load_error:
  lead_hours:
  - 1
  - 4
  - 12
  - 24
  - 36
  sd_percent:
  - 0
  - 0
  - 0
  - 0
  - 0
  file: null
  scale: 1.0
  model: arma
  forecasts: auto
solar_error:
  lead_hours:
  - 1
  - 4
  - 12
  - 36
  sd_percent:
  - 0
  - 0
  - 0
  - 0
  file: null
  scale: 1.0
  model: arma
  forecasts: auto
search:
  method: refined
  actuals: 1024
  forecasts: 2
  population: 10
  generations: 4
  crossover: 0.7
  mutation: 0.2
  effort: 0.1
  time_budget_s: null
  fitness: causal
  prove_two_stage: true
  milp_effort: 1.0

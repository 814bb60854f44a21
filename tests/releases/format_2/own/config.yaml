penalties:
  unserved: 3000.0
  overgeneration: 3000.0
  reserve_shortfall: 1000.0
mip:
  gap: 0.001
  time_limit_s: null
  solver: highs
seed: 0
workers: 1
reliability: hourly
intraday:
  lead_hours: 4
  alpha: 0.95
  test: equilibrium
  count_fast: true
dispatch:
  lookahead_hours: 3
policies:
- deterministic
- cover
- start
start: null
hours: null
plan: null
plan_policy: null
plan_format:
  decimal: null
  encoding: null
  sheet: null
evaluation:
  realizations: 3
  confirm: 20
  engine: compiled
  bound: 0
  verify: 0
  seed: null
case:
  name: custom
  units: inputs/case/units.csv
  series: inputs/case/series.csv
  wind_capacity_mw: 150
  wind_file: null
  wind_scale: 1.0
  columns:
    time: null
    load: null
    wind: null
    reserve: null
    wind_actual: null
    wind_intraday: null
  format:
    day_first: null
    decimal: point
    encoding: null
    timezone: null
    sheet: null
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
search:
  method: refined
  actuals: 1024
  forecasts: 2
  population: 20
  generations: 30
  crossover: 0.7
  mutation: 0.2
  effort: 4.0
  time_budget_s: null
  fitness: causal
  prove_two_stage: true

defaults:
  - common
  - system
  - operation
  - _self_
  - case: null
  - error_curve: base
  - load_error: none
  - solar_error: none
  - search: default

policies: null              # such as [two_stage,three_stage]; null: all five
start: null                 # first hour of a window of the series: a date, a time or a number
hours: null                 # length of that window, at most 336
plan: null                  # a commitment.csv to evaluate, in place of planning
plan_policy: null           # operate this one of its plans under every policy
plan_format:                # needed only where that file leaves doubt; the message says so
  decimal: null
  encoding: null
  sheet: null

evaluation:                 # the first two may shrink, unless you set them
  realizations: 500         # through the clock, with full traces
  confirm: 100000           # further realizations, statistics only; 0 turns them off
  precision: 0.0025         # those stop once each interval is within this share; 0: never
  tilted: 0.25              # days tilted towards shedding, as a share of those; 0: none
  engine: compiled          # milp: the traced days are exact, whatever the check finds
  bound: 0                  # realizations that get a perfect-foresight bound
  verify: null              # exact days that check each policy; null: as needed; 0: none
  seed: null                # of the realizations; null: the same as seed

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

evaluation:                 # the first two shrink on a large network, unless you set them
  realizations: 500         # through the clock, with full traces
  confirm: 100000           # further realizations, statistics only; 0 turns them off
  tilted: 0.25              # days tilted towards shedding, as a share of those; 0: none
  engine: compiled          # compiled or milp
  bound: 0                  # realizations that get a perfect-foresight bound
  verify: null              # realizations that the MILP engine checks; null: by the system's size
  seed: null                # of the realizations; null: the same as seed

# Section 4.1 of the paper: its tree, GA settings and initial population.
defaults:
  - default
  - _self_

method: paper
actuals: 10
forecasts: 5
generations: 100

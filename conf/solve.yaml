defaults:
  - common
  - system
  - _self_
  - case: null

start: null                 # first hour of a window of the series: a date, a time or a number
hours: null                 # length of that window, at most 336
workers: null               # accepted as in run; the solver uses one thread

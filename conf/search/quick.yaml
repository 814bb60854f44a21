# A first look, in seconds.
defaults:
  - default
  - _self_

actuals: 128
population: 10
generations: 4
effort: 0.2
prove_two_stage: false

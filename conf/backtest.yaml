defaults:
  - common
  - system
  - operation
  - _self_
  - case: null
  - error_curve: base       # used until the series holds 14 days to calibrate on
  - load_error: none
  - solar_error: none
  - search: quick

policies: [deterministic, two_stage_searched, three_stage, three_stage_tuned]
start: null                 # the first day: a date, or an hour's number; null: the first whole day
days: null                  # null: to the end of the series
leg_days: 28                # twice so many days are cut into legs, side by side; null: never
tail_hours: 24              # how far past midnight each plan looks
intraday_lead_hours: null   # how long before its hour wind_intraday_mw was issued; null: 4
calibration: arma           # at each gate, on the errors seen so far: arma, resampled or none

evaluation:
  engine: milp              # exact dispatch, or compiled for the rules that plan

mip:
  gap: 0.01

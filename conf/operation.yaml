# Shared by the commands that plan policies and operate them.
seed: 0
workers: null               # threads; null: every core. Results do not depend on it.
reliability: hourly         # hourly, or pooled over the hours
outages: none               # none, from_gate, or steady: some units are out at the gate already

intraday:
  lead_hours: 4             # how far ahead the reserve test looks, 1 to 12
  alpha: 0.95               # chance of serving all load
  test: equilibrium         # equilibrium, or point for the plain inequality on the forecast
  count_fast: true          # false: only spinning reserve counts in the test

dispatch:
  lookahead_hours: 3

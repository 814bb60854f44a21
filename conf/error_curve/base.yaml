# The error grows steadily with the lead. The figures are assumed.
lead_hours: [1, 2, 3, 4, 6, 9, 12, 18, 24, 30, 36]
sd_percent: [3.3, 4.6, 5.5, 6.3, 7.5, 8.8, 9.8, 11.1, 11.9, 12.4, 12.8]  # of installed capacity
file: null  # an error_curve.yaml, as `calibrate` writes it, in place of the two lists
scale: 1.0  # factor on every error
model: arma  # arma | resampled (the history's own days; needs a calibrated file)
forecasts: auto  # independent | conditional_mean | auto (independent, or as in a file's history)
site_correlation: null  # of the errors at a network's wind sites; null: 1, or 0.4 for rts_gmlc

# The figures are assumed.
lead_hours: [1, 4, 12, 36]
sd_percent: [3.0, 5.2, 6.5, 6.7]  # of installed capacity
file: null  # an error_curve.yaml, as `calibrate quantity=solar` writes it, in place of the lists
scale: 1.0  # factor on every error
model: arma  # arma | resampled (the history's own days; needs a calibrated file)
forecasts: auto  # independent | conditional_mean | auto (independent, or as in a file's history)

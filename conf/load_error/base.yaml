# The figures are assumed.
lead_hours: [1, 4, 12, 24, 36]
sd_percent: [0.7, 1.3, 1.9, 2.2, 2.4]  # of the hour's forecast
file: null  # an error_curve.yaml, as `calibrate quantity=load` writes it, in place of the lists
scale: 1.0  # factor on every error
model: arma  # arma | resampled (the history's own days; needs a calibrated file)
forecasts: auto  # independent | conditional_mean | auto (independent, or as in a file's history)

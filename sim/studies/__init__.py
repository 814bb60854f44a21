"""run, backtest, solve and calibrate: functions of typed settings and a case."""

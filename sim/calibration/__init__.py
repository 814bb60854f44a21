"""From a history of forecasts and actual wind to an error model."""

from sim.calibration.results import calibrate

__all__ = ["calibrate"]

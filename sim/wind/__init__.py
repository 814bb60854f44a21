"""Wind errors, forecasts and scenarios."""

from sim.wind.loading import errors_from_description, load_errors
from sim.wind.model import ErrorModel, WindModel

__all__ = ["ErrorModel", "WindModel", "errors_from_description", "load_errors"]

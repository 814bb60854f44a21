"""From a history of forecasts and actual values to an error model."""

"""From a history of forecasts and actual wind to an error model."""

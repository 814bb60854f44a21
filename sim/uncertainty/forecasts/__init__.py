"""Wind errors, forecasts and scenarios."""

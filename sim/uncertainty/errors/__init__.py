"""Models of one quantity's forecast errors, and the forecasts that go with them."""

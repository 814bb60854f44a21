"""Days drawn from those models and from outage rates: samples and trees."""

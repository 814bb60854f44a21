"""Errors of wind, load and solar, their forecasts, and scenarios."""

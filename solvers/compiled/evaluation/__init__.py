"""Whole days of many scenarios, with no clock: for the search and the large samples."""

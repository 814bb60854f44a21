"""Plans in operation: the clock, its traces, and the large samples."""

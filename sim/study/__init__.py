"""The steps of a run, and sweeps of runs."""

"""The stage rules, compiled with Numba and run on many scenarios at once."""

"""Solving: a model as matrices, HiGHS, lazy rows, and branching. Nothing here knows of units."""

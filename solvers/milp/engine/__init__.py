"""Exact dispatch: a plan operated hour by hour, each stage on a window of one model."""

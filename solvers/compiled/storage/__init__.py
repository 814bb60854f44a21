"""Stores: the value of their energy, their schedules, and their present hour."""

"""Totals and summaries, against the hours that they add up."""

"""Plans, checks and additions, worked out again from what was known."""

"""A summary for people to read."""

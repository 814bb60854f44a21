"""The search for a day-ahead plan."""

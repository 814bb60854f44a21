"""Many days in a row, against the wind that really blew."""

"""The times of a table's rows, in any usual spelling and zone, and the hours that they make."""

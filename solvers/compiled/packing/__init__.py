"""From a system to the records of `data`. This is plain Python."""

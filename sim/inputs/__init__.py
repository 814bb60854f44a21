"""Tables as people save them: files, then cells, then numbers and times, then hours."""

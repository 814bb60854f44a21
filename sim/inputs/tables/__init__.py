"""Tables as people save them: their layout, their headers, and their numbers with units."""

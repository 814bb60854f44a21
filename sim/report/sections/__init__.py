"""The report's sections, each with its reading, its text and its figures."""

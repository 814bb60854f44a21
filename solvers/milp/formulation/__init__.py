"""The variables and named rows of each component, and how to read their solution."""

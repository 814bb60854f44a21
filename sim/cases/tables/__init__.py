"""A case from the user's own tables."""

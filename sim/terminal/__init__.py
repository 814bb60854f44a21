"""Text and progress for people, on a terminal, in a log or in a notebook."""

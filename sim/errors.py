"""Failures that a user can act on. Commands print them without a traceback."""


class InputError(ValueError):
    """A file, key or value cannot be used. The message names the place and the cause."""

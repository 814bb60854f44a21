"""Failures that a user can act on."""


class SolverError(RuntimeError):
    """A solver ended without a usable solution."""

"""Failures of a run that are not the input's fault."""


class RunError(RuntimeError):
    """A run failed its own audit, or some jobs of a sweep failed."""

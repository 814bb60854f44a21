"""Failures that a user can act on. Commands print them without a traceback."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file, key or value cannot be used. The message names the place and the cause."""


class RunError(RuntimeError):
    """A run failed its own audit, or some jobs of a sweep failed."""


def unknown(what: str, name: str, choices: Iterable[str]) -> InputError:
    """The refusal of a name, with the nearest valid one and the rest."""
    valid = list(choices)
    nearest = difflib.get_close_matches(name, valid, n=1)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return InputError(f"Unknown {what} '{name}'.{hint} Choose from: {', '.join(valid)}.")

"""Failures that a user can act on. Commands print them without a traceback."""

import difflib
import re
from collections.abc import Iterable

# Words that set a name apart from a like one with another meaning, as charge from discharge.
SENSES = (
    r"(?<!start)(?<!start )up|\bon\b|minon|raise|^reserve mw$",
    r"(?<!shut)(?<!shut )(down|dwn|dn\b)|off\b|offtime|minoff|lower|ramp d\b",
    r"start|\bsu\b",
    r"shut|stop|\bsd\b",
    r"(?<!ter)(?<!no)(?<!mw)(?<!mw )(?<!per)(?<!per )min(?!ute)|least",
    r"max|most",
    r"(?<!dis)(?<!dis )(?<!ds)(?<!di)(?<!\bd)(?<!de)(charg|chg|\bch\b)|pump|\bin$|^in\b|input",
    r"\bdis|disch|dispatch|\bd[eis]?ch|turbin|\bout\b|withdraw|gen\w* eff",
    r"init|begin|first",
    r"final|\bend|terminal|last\b",
    r"from",
    r"\bto\b",
    r"reverse|backward",
    r"forward",
    r"cold",
    r"warm",
    r"under",
    r"\bover",
    r"fix",
    r"quad",
    r"variable|linear",
    r"actual|\breal",
    r"intra ?day",
    r"load|demand",
    r"wind",
    r"solar|\bpv",
    r"hydro|profile",
    r"\bnet\b|residual",
    r"\bnot?\b",
    r"resist",
    r"cost|price",
    r"\beff|efficiency",
)


class InputError(ValueError):
    """A file, key or value cannot be used. The message names the place and the cause."""


class RunError(RuntimeError):
    """A run failed its own audit, or some jobs of a sweep failed."""


def unknown(what: str, name: str, choices: Iterable[str]) -> InputError:
    """The refusal of a name, with the nearest valid one and the rest."""
    valid = list(choices)
    alike = [known for known in valid if not may_mean_otherwise(name, known)]
    nearest = difflib.get_close_matches(name, alike, n=1)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return InputError(f"Unknown {what} '{name}'.{hint} Choose from: {', '.join(valid)}.")


def may_mean_otherwise(given: str, known: str) -> bool:
    """Whether the given name says something, such as down or final, that the known one does not."""
    ours, theirs = (re.sub(r"[\W_]+", " ", name.lower()) for name in (given, known))
    return any(re.search(sense, ours) and not re.search(sense, theirs) for sense in SENSES)

"""Which column of an operator's export is the time, the actual value, or a forecast."""

import re
from functools import cache

from sim.inputs.tables.table import Table, squeezed, words

# Patterns over a header's words, joined by single spaces: what marks a role, and what rules it out.
NAMES = {"wind": "wind", "load": "load|demand", "solar": "solar|pv"}
NOT_POWER = r"price|capacity|speed|error|reserve|p\d\d|confidence"
ISSUED = r"publish\w*|issued?|created|updated|run|zone|flag"
LEAD = r"lead|horizon"
TIME = r"time|datetime|timestamp|date|hour|mtu|utc"
NOT_TIME = rf"{ISSUED}|{LEAD}|forecast\w*|ahead|[kmg] ?wh?|real"
FILLER = r"forecasts?|power|generation|[kmg] ?wh?"


@cache
def _roles(quantity: str) -> dict[str, tuple[str, str]]:
    own = NAMES[quantity]
    foreign = "|".join([*(name for name in NAMES.values() if name != own), NOT_POWER])
    periods = r"period|he|hr|hours|hora|heure|stunde|sp|isp|interval (start|begin|end)\w*"
    actuals = r"actuals?|measured|observed|outturn|reali[sz]ed|metered"
    return {
        "time": (TIME, NOT_TIME),
        "period": (periods, NOT_TIME),
        "lead": (LEAD, "[kmg] ?wh?"),
        "actual": (actuals, rf"{foreign}|forecast"),
        "day_ahead": (rf"day ?ahead|da|^({own})( [kmg] ?wh?)?$", rf"{foreign}|{TIME}"),
        "intraday": (r"intra ?day|most recent|latest|hours? ahead", rf"{foreign}|time|date"),
        "forecast": (r"forecasts?|predicted", rf"{foreign}|{TIME}|{LEAD}|type|week"),
    }


def candidates(table: Table, role: str, quantity: str = "wind") -> list[int]:
    """The columns that could play the role. One that says nothing else beats the others."""
    found = [c for c, header in enumerate(table.headers) if fits(header, role, quantity)]
    said = rf"\b({_roles(quantity)[role][0]}|{NAMES[quantity]}|{FILLER})\b"
    plain = [c for c in found if not re.sub(said, "", " ".join(words(table.headers[c]))).strip()]
    return plain if len(plain) == 1 and role not in ("time", "period") else found


def fits(header: str, role: str, quantity: str = "wind") -> bool:
    marks, rules_out = (rf"\b({pattern})\b" for pattern in _roles(quantity)[role])
    texts = (" ".join(words(header)), _respaced(header))
    return any(re.search(marks, text) for text in texts) and not any(
        re.search(rules_out, text) for text in texts
    )


def _respaced(header: str) -> str:
    """Words that a header in one case runs together, as in STARTTIME or windactualmw."""
    known = r"time|publish|horizon|forecast|actual|dayahead|intraday|wind|[kmg]wh?$|utc$|interval"
    return " ".join(re.sub(f"({known})", r" \1 ", squeezed(header)).split())


def is_recognised(header: str, quantity: str) -> bool:
    return any(fits(header, role, quantity) for role in _roles(quantity))

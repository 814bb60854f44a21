"""Which column of an operator's export is the time, the actual wind, or a forecast."""

import re

from sim.inputs.table import Table, squeezed, words

# Patterns over a header's words, joined by single spaces: what marks a role, and what rules it out.
NOT_WIND = r"solar|pv|load|demand|price|capacity|speed|error|reserve|p\d\d|confidence"
ISSUED = r"publish\w*|issued?|created|updated|run|zone|flag"
LEAD = r"lead|horizon"
TIME = r"time|datetime|timestamp|date|hour|mtu|utc"
NOT_TIME = rf"{ISSUED}|{LEAD}|forecast\w*|ahead|[kmg] ?wh?|real"
ROLES = {
    "time": (TIME, NOT_TIME),
    "period": (
        r"period|he|hr|hours|hora|heure|stunde|sp|isp|interval (start|begin|end)\w*",
        NOT_TIME,
    ),
    "lead": (LEAD, "[kmg] ?wh?"),
    "actual": (r"actuals?|measured|observed|outturn|reali[sz]ed|metered", rf"{NOT_WIND}|forecast"),
    "day_ahead": (r"day ?ahead|da|^wind( [kmg] ?wh?)?$", rf"{NOT_WIND}|{TIME}"),
    "intraday": (r"intra ?day|most recent|latest|hours? ahead", rf"{NOT_WIND}|time|date"),
    "forecast": (r"forecasts?|predicted", rf"{NOT_WIND}|{TIME}|{LEAD}|type|week"),
}
FILLER = r"forecasts?|wind|power|generation|[kmg] ?wh?"


def candidates(table: Table, role: str) -> list[int]:
    """The columns that could play the role. One that says nothing else beats the others."""
    found = [column for column, header in enumerate(table.headers) if fits(header, role)]
    said = rf"\b({ROLES[role][0]}|{FILLER})\b"
    plain = [c for c in found if not re.sub(said, "", " ".join(words(table.headers[c]))).strip()]
    return plain if len(plain) == 1 and role not in ("time", "period") else found


def fits(header: str, role: str) -> bool:
    marks, rules_out = (rf"\b({pattern})\b" for pattern in ROLES[role])
    texts = (" ".join(words(header)), _respaced(header))
    return any(re.search(marks, text) for text in texts) and not any(
        re.search(rules_out, text) for text in texts
    )


def _respaced(header: str) -> str:
    """Words that a header in one case runs together, as in STARTTIME or windactualmw."""
    known = r"time|publish|horizon|forecast|actual|dayahead|intraday|wind|[kmg]wh?$|utc$|interval"
    return " ".join(re.sub(f"({known})", r" \1 ", squeezed(header)).split())


def is_recognised(header: str) -> bool:
    return any(fits(header, role) for role in ROLES)

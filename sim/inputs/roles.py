"""Which column of an operator's export is the time, the actual wind, or a forecast."""

import re

from sim.inputs.table import Table, squeezed, words

# Patterns over a header's words, joined by single spaces: what marks a role, and what rules it out.
NOT_WIND = r"solar|pv|load|demand|price|capacity|speed|error|reserve|p\d\d|confidence"
ISSUED = r"publish\w*|issued?|created|updated|run|end|to|zone"
LEAD = r"lead|horizon"
TIME = r"time|datetime|timestamp|date|hour|mtu|utc"
ROLES = {
    "time": (TIME, rf"{ISSUED}|{LEAD}|forecast\w*|ahead|mw|real"),
    "lead": (LEAD, "mw"),
    "actual": (r"actuals?|measured|observed|outturn|reali[sz]ed|metered", rf"{NOT_WIND}|forecast"),
    "day_ahead": (r"day ?ahead|da|^wind( mw)?$", rf"{NOT_WIND}|{TIME}"),
    "intraday": (r"intra ?day|most recent|latest|hours? ahead", rf"{NOT_WIND}|time|date"),
    "forecast": (r"forecasts?|predicted", rf"{NOT_WIND}|{TIME}|{LEAD}|type|week"),
}
FILLER = r"forecasts?|wind|power|generation|mw"


def candidates(table: Table, role: str) -> list[int]:
    """The columns that could play the role. One that says nothing else beats the others."""
    found = [column for column, header in enumerate(table.headers) if fits(header, role)]
    said = rf"\b({ROLES[role][0]}|{FILLER})\b"
    plain = [c for c in found if not re.sub(said, "", " ".join(words(table.headers[c]))).strip()]
    return plain if len(plain) == 1 and role != "time" else found


def fits(header: str, role: str) -> bool:
    marks, rules_out = (rf"\b({pattern})\b" for pattern in ROLES[role])
    texts = (" ".join(words(header)), _respaced(header))
    return any(re.search(marks, text) for text in texts) and not any(
        re.search(rules_out, text) for text in texts
    )


def _respaced(header: str) -> str:
    """Words that a header in one case runs together, as in STARTTIME or windactualmw."""
    known = r"time|publish|horizon|forecast|actual|dayahead|intraday|wind|mw$|utc$"
    return " ".join(re.sub(f"({known})", r" \1 ", squeezed(header)).split())


def is_recognised(header: str) -> bool:
    return any(fits(header, role) for role in ROLES)


def time_columns(table: Table, name: str | None) -> tuple[int | None, int | None]:
    """The time's column, and that of the day where there is one."""
    found = candidates(table, "time")
    days = [c for c in found if "date" in words(table.headers[c])]
    if name is not None:
        return table.named(name, "time"), next(iter(days), None)
    if not found:
        table.faults.add(
            f"no column is plainly the time. Name it with {table.prefix}columns.time. "
            f"The columns are {table.listed()}."
        )
        return None, None
    clocks = [column for column in found if column not in days[:1]]
    is_day_only = days and ":" not in str(table.columns[days[0]][-1]).removesuffix("00:00:00")
    return (clocks[0], days[0]) if clocks and is_day_only else (found[0], None)


def check_megawatts(table: Table, column: int) -> None:
    """A column chosen by a key or by its words must not say that it is in another unit."""
    header = table.headers[column]
    if other := re.search(r"(?<![a-z])([kg]wh?)(?![a-z])|%", header, re.IGNORECASE):
        table.faults.add(f"column {header!r} is in {other[0]}. Convert it to MW.")
    elif "mwh" in header.lower():
        table.note(f"column {header!r} is read as mean MW, which is right only for hourly rows.")

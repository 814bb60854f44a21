"""A last row named Total, which may sum the rows above or be an entry like them."""

import math
from collections.abc import Collection
from typing import Any, Literal

from sim.errors import InputError
from sim.inputs.sources import Source
from sim.inputs.tables.figures import MARKS, Row, is_blank, last_digit, readings_of
from sim.words import Caveat

TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt"}
MOST_ROUNDING = 0.01  # of a sum
Finding = Literal["sum", "zero", "average", "label", "repeat", "other"]


def without_total(
    body: list[Row], path: Source, entries: Collection[str] | None, notes: list[str]
) -> list[Row]:
    """`entries` are names known to be no totals. None: the rows are times, and have no names."""
    *above, (number, cells) = body
    if not above or not any(map(_says_total, cells)):
        return body
    rows = (row + [""] * (len(cells) - len(row)) for _, row in above)
    columns = [[c for c in column if not is_blank(c)] for column in zip(*rows, strict=False)]
    pairs = list(zip(cells, columns, strict=False))
    at = next(at for at, cell in enumerate(cells) if _says_total(cell))
    if cells[at] in (*columns[at], *(entries or ())) or any(
        _is_named(*pair, figures_too=entries is None) for pair in pairs[:at]
    ):
        return body
    del pairs[at]
    pairs = [pair for pair in pairs if not _numbers_the_row(*pair)]
    found = {_compared(cell, column) for cell, column in pairs if not is_blank(cell)}
    is_twin = len(above) == 1 and not any(is_blank(cell) and column for cell, column in pairs)
    if entries is None:
        is_total = "repeat" not in found
    else:
        is_total = found <= {"sum", "zero"} and not (is_twin and found)
    place = f"row {number}, {cells[at]!r},"
    if is_total:
        notes.append(f"{path.name}: {place} is taken as a total, and not read.")
        return above
    if entries is not None and "sum" in found:
        if not found & {"repeat", "other"}:
            raise InputError(
                f"{path}: {place} may be a total of the rows above, or an entry like them. "
                "Delete a total, and give an entry another name."
            )
        kept = f"{path.name}: {place} is read as an entry, since only some of its figures are sums."
        notes.append(Caveat(f"{kept} If it is a total, delete it."))
    return body


def _says_total(cell: Any) -> bool:
    return "".join(filter(str.isalnum, str(cell))).lower() in TOTALS


def _is_named(cell: Any, above: list[Any], figures_too: bool) -> bool:
    """Whether a cell before the word names the row, which is then, say, a unit at the bus Total."""
    return not is_blank(cell) and set(above) != {cell} and (figures_too or not _readings(cell))


def _numbers_the_row(cell: Any, above: list[Any]) -> bool:
    numbers = [_readings(each).get("point") for each in (*above, cell)]
    return len(numbers) > 2 and numbers in ([*range(len(numbers))], [*range(1, len(numbers) + 1)])


def _compared(cell: Any, above: list[Any]) -> Finding:
    """How a cell stands to the filled ones above it, under either decimal mark."""
    if not (readings := _readings(cell)):
        is_filled_down = len(above) > 1 and len(set(above)) == 1  # as a total's row may be too
        return "repeat" if cell in above and not is_filled_down else "label"
    finding: Finding = "other"
    for mark, figure in readings.items():
        parts = [reading[mark] for reading in map(_readings, above) if mark in reading]
        if len(parts) < len(above):
            continue
        if math.isclose(figure, sum(parts), abs_tol=_rounding(figure, parts)):
            return "sum" if 0 < abs(figure) < math.inf else "zero"
        if parts and (min(parts) < figure < max(parts) or set(parts) == {figure}):
            finding = "average"
    return finding


def _readings(cell: Any) -> dict[str, float]:
    is_number = isinstance(cell, int | float)
    return dict.fromkeys(MARKS, cell) if is_number else readings_of(str(cell), "%")


def _rounding(total: float, parts: list[float]) -> float:
    if not all(map(math.isfinite, (total, *parts))):
        return 0.0
    steps = last_digit(total) + sum(last_digit(part) for part in parts if part % 1)
    return min(steps / 2, MOST_ROUNDING * abs(total))

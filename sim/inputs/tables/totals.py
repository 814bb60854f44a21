"""A last row named Total, which may sum the rows above or be an entry like them."""

import math
from collections.abc import Collection
from typing import Any, Literal

import numpy as np
import pandas as pd

from sim.errors import InputError
from sim.inputs.tables.numbers import MARKS, as_numbers, last_digit
from sim.inputs.tables.table import Table, is_blank

TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt"}
MOST_ROUNDING = 0.01  # of a sum
Finding = Literal["sum", "zero", "average", "label", "repeat", "other"]


def drop_total(table: Table, entries: Collection[str] | None) -> None:
    """`entries` are names known to be no totals. None: the rows are times, and have no names."""
    cells = [column[-1:].item() for column in table.columns]
    at = next((at for at, cell in enumerate(cells) if _says_total(cell)), None)
    if at is None or len(table) < 2:
        return
    columns = [own[:-1][~table.blanks(c)[:-1]].tolist() for c, own in enumerate(table.columns)]
    pairs = list(zip(cells, columns, strict=True))
    if cells[at] in (*columns[at], *(entries or ())) or any(
        _is_named(*pair, figures_too=entries is None) for pair in pairs[:at]
    ):
        return
    del pairs[at]
    pairs = [pair for pair in pairs if not _numbers_the_row(*pair)]
    found = {_compared(cell, column) for cell, column in pairs if not is_blank(cell)}
    is_twin = len(table) == 2 and not any(is_blank(cell) and column for cell, column in pairs)
    if entries is None:
        is_total = "repeat" not in found
    else:
        is_total = found <= {"sum", "zero"} and not (is_twin and found)
    place = f"row {table.row_numbers[-1]}, {cells[at]!r},"
    if is_total:
        table.note(f"{place} is taken as a total, and not read.")
        table.drop_rows([len(table) - 1])
    elif entries is not None and "sum" in found:
        if not found & {"repeat", "other"}:
            raise InputError(
                f"{table.path}: {place} may be a total of the rows above, or an entry like them. "
                "Delete a total, and give an entry another name."
            )
        table.warn(
            f"{place} is read as an entry, since only some of its figures are sums. "
            "If it is a total, delete it."
        )


def _says_total(cell: Any) -> bool:
    return "".join(filter(str.isalnum, str(cell))).lower() in TOTALS


def _is_named(cell: Any, above: list[Any], figures_too: bool) -> bool:
    """Whether a cell before the word names the row, which is then, say, a unit at the bus Total."""
    return not is_blank(cell) and set(above) != {cell} and (figures_too or not _readings(cell, []))


def _numbers_the_row(cell: Any, above: list[Any]) -> bool:
    numbers = _readings(cell, above).get("point", [])
    return len(numbers) > 2 and numbers in ([*range(len(numbers))], [*range(1, len(numbers) + 1)])


def _compared(cell: Any, above: list[Any]) -> Finding:
    """How a cell stands to the filled ones above it, under either decimal mark."""
    if not (readings := _readings(cell, above)):
        is_filled_down = len(above) > 1 and len(set(above)) == 1  # as a total's row may be too
        return "repeat" if cell in above and not is_filled_down else "label"
    finding: Finding = "other"
    for *parts, figure in readings.values():
        if np.isnan(parts).any():
            continue
        if math.isclose(figure, sum(parts), abs_tol=_rounding(figure, parts)):
            return "sum" if 0 < abs(figure) < math.inf else "zero"
        if parts and (min(parts) < figure < max(parts) or set(parts) == {figure}):
            finding = "average"
    return finding


def _readings(cell: Any, above: list[Any]) -> dict[str, list[float]]:
    """The column's numbers, under each decimal mark that makes its last cell one."""
    cells = pd.Series([*above, cell], dtype=object)
    readings = {mark: as_numbers(cells, mark, "%").tolist() for mark in MARKS}
    return {mark: numbers for mark, numbers in readings.items() if not math.isnan(numbers[-1])}


def _rounding(total: float, parts: list[float]) -> float:
    if not all(map(math.isfinite, (total, *parts))):
        return 0.0
    steps = last_digit(total) + sum(last_digit(part) for part in parts if part % 1)
    return min(steps / 2, MOST_ROUNDING * abs(total))

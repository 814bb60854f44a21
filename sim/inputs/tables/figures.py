"""Cells as numbers, with either decimal mark and any thousands separator."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from solvers.model.arrays import Floats

BLANKS = {
    "",
    "-",
    "--",
    "\u2013",
    "\u2014",
    "na",
    "n/a",
    "n/e",
    "n.a.",
    "nan",
    "null",
    "none",
    "\\n",
}
MARKS = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    indian = rf"[1-9]\d?(?:[{separator}]\d\d)+[{separator}]\d{{3}}"
    grouped = rf"[1-9]\d{{0,2}}(?:[{separator} ']\d{{3}})+|{indian}"
    return re.compile(rf"[-+]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?")


PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
PLAIN = FULL_WIDTH | str.maketrans("\u00a0\u202f\u2009\u2019\u2212\u2013", "   '--", "$")
AS_ONES = str.maketrans("23456789", "1" * 8)
BARE = re.compile(r"[-+.,01 'eE]+")  # a shape that needs only its separators changed
CELL_END = "\0"  # no cell holds it
Shapes = dict[str, dict[str, float]]  # each with its readings


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in BLANKS


@lru_cache(maxsize=4096)
def readings_of(cell: str, unit: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes it a number."""
    text = cell.lower().removesuffix(unit.lower()).translate(PLAIN).strip().removeprefix("'")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    if text in ("inf", "infinity", "\u221e"):
        return dict.fromkeys(MARKS, math.inf)
    return {
        decimal: float(text.translate(as_python))
        for decimal, as_python in MARKS.items()
        if PATTERNS[decimal].fullmatch(text)
    }


def joined(cells: Sequence[Any]) -> str:
    """Those that are text, as one string, on which the work is many times as quick."""
    try:
        return CELL_END.join(cells)
    except TypeError:  # a workbook's numbers and dates
        return CELL_END.join(cell for cell in cells if isinstance(cell, str))


def shapes_of(text: str, unit: str = "") -> Shapes:
    """A shape is a cell with 1 for nearly every digit. It is a number wherever the cell is.

    A column has only a few, so they tell at once how all of it may be read.
    """
    shapes = text.translate(AS_ONES).replace("10", "11").split(CELL_END)
    return {shape: readings_of(shape, unit.translate(AS_ONES)) for shape in set(shapes)}


def marks_shown(shapes: Shapes) -> set[str]:
    return {next(iter(reading)) for reading in shapes.values() if len(reading) == 1}


def floats_of(text: str, shapes: Shapes, decimal: str | None) -> Floats | None:
    """NaN where blank. None unless every other cell is a bare number, under one mark."""
    filled = {shape: reading for shape, reading in shapes.items() if not is_blank(shape)}
    if decimal is None and all(len(set(each.values())) == 1 for each in filled.values()):
        decimal = min(marks_shown(filled), default="point")
    if decimal is None or not all(
        decimal in reading and BARE.fullmatch(shape) for shape, reading in filled.items()
    ):
        return None
    if len(filled) < len(shapes):
        text = CELL_END.join("nan" if is_blank(cell) else cell for cell in text.split(CELL_END))
    return np.fromstring(text.translate(MARKS[decimal]).replace(CELL_END, " "), sep=" ")


def plain_floats(cells: Sequence[Any]) -> Floats | None:
    """None unless each cell is text for a finite number, with a decimal point and no more."""
    try:
        values = np.array(pa.array(cells, pa.string()).cast(pa.float64()))
    except pa.ArrowException:
        return None
    return values if np.isfinite(values).all() else None


def last_digit(value: float) -> float:
    """The step to which it may have been rounded, at most 1."""
    return 10.0 ** min(0, int(Decimal(f"{value:.12g}").as_tuple().exponent))


def is_figure(cell: Any) -> bool:
    return isinstance(cell, int | float) or bool(re.fullmatch(r"[-+]?\d[\d.,]*", str(cell)))


class Merged(float):
    """A figure that is shown once for this row and those above it."""


Row = tuple[int, list[Any]]  # its number as an editor shows it, and its cells

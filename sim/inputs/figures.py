"""One cell as a number, with either decimal mark and any thousands separator."""

import math
import re
from decimal import Decimal
from functools import lru_cache
from typing import Any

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


def last_digit(value: float) -> float:
    """The step to which it may have been rounded, at most 1."""
    return 10.0 ** min(0, int(Decimal(f"{value:.12g}").as_tuple().exponent))

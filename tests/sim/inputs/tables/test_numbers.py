"""A column gives the numbers that were written into it, or names the cells that it cannot read."""

import numpy as np
import pandas as pd
import pytest

from sim.errors import InputError
from sim.inputs.format import Format
from sim.inputs.tables.numbers import as_numbers, read_numbers
from sim.inputs.tables.reading import read_table

SPELLINGS = ("{:.0f}", "{:.3f}", "{:.2f}", "{!r}", "{:,.3f}", "{:,.0f}", "{:+.3E}", "{:09.3f}")
BLANK = dict.fromkeys(["", "n/a", "-", "NaN"], np.nan)
ODD = BLANK | {"(12)": -12, "$5": 5, "7 MW": 7, "inf": np.inf, "1 200": 1200, "'3": 3}
ODD |= {".5": 0.5, "5.": 5, "\uff11\uff12": 12, "\u2212$2": -2, "12,34,567.5": 1234567.5}
NO_NUMBERS = ("1..2", "1_0", "0x10", "10²", "--1", "(-1)", "1 2", "7 kW", "-inf", "1e", "MW", "()")


def random_column(rng, decimal, rows=12):
    """Its cells, and the numbers that they stand for."""
    spelling = rng.choice(SPELLINGS)
    figures = rng.choice([-1, 1, 1], rows) * 10 ** rng.uniform(-2, rng.choice([2, 7]), rows)
    cells = [spelling.format(float(figure)) for figure in figures]
    for row in rng.integers(1, rows, rng.choice([0, 0, 1, 2])):
        cells[row] = str(rng.choice(list(ODD)))
    values = [ODD[cell] if cell in ODD else float(cell.replace(",", "")) for cell in cells]
    swapped = str.maketrans(",.", ".,") if decimal == "comma" else {}
    return [cell.translate(swapped) for cell in cells], values


def read(tmp_path, cells, delimiter, decimal=None):
    rows = (f'x{delimiter}"{cell}"' for cell in cells)
    (tmp_path / "t.csv").write_text("\n".join([f"a{delimiter}b", *rows]), encoding="utf-8")
    table = read_table(
        tmp_path / "t.csv", {"a", "b"}.__contains__, Format(decimal=decimal), "case."
    )
    values = read_numbers(table, 1, "MW", unlimited=True)
    table.faults.raise_if_any()
    return values


@pytest.mark.parametrize("delimiter", ",;")
@pytest.mark.parametrize("decimal", ["point", "comma"])
def test_a_column_is_read_to_the_last_bit_or_asks_for_its_mark(tmp_path, delimiter, decimal):
    rng, refused = np.random.default_rng(0), 0
    for cells, values in (random_column(rng, decimal) for _ in range(60)):
        np.testing.assert_array_equal(read(tmp_path, cells, delimiter, decimal), values)
        if delimiter == "," and decimal == "comma" and "," not in "".join(cells):
            continue  # in a comma-separated file, 1.234 has a decimal point
        try:
            np.testing.assert_array_equal(read(tmp_path, cells, delimiter), values)
        except InputError as error:
            assert "Set case.format.decimal=point or" in str(error)
            refused += 1
    assert refused < 15


@pytest.mark.parametrize("cell", NO_NUMBERS)
def test_what_is_no_number_is_named(tmp_path, cell):
    with pytest.raises(InputError, match=r"row 3, column 'b': .* is not a number\.$"):
        read(tmp_path, ["1.5", cell], ",")


def test_a_number_beyond_floats_is_too_large(tmp_path):
    with pytest.raises(InputError, match="'-1e999' is too large"):
        read(tmp_path, ["-1e999"], ",")


def test_a_workbooks_own_numbers_have_no_decimal_mark():
    cells = pd.Series([1.234, "1.234", True, 7], dtype=object)
    np.testing.assert_array_equal(as_numbers(cells, "comma"), [1.234, 1234, np.nan, 7])

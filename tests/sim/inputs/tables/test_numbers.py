"""A column that is read at once gives what its cells give one by one."""

import numpy as np
import pytest

from sim.inputs.format import Format
from sim.inputs.sources import MemoryFile
from sim.inputs.tables import numbers
from sim.inputs.tables.figures import joined, marks_shown, readings_of, shapes_of
from sim.inputs.tables.reading import read_table

SPELLINGS = ("{:.0f}", "{:.3f}", "{:.2f}", "{!r}", "{:,.3f}", "{:,.0f}", "{:+.3E}", "{:09.3f}")
ODD = ("", "n/a", "-", "NaN", "(12)", "$5", "7 MW", "inf", "1 200", "'3", "1..2", "1_0", ".5", "5.")


def random_column(rng, rows=12):
    spelling = rng.choice(SPELLINGS)
    figures = rng.choice([-1, 1, 1], rows) * 10 ** rng.uniform(-2, rng.choice([2, 7]), rows)
    cells = [spelling.format(float(figure)) for figure in figures]
    for row in rng.integers(1, rows, rng.choice([0, 0, 1, 2])):
        cells[row] = str(rng.choice(ODD))
    swapped = str.maketrans(",.", ".,") if rng.random() < 0.4 else {}
    return [cell.translate(swapped) for cell in cells]


def read(columns, delimiter, decimal=None):
    rows = [["a", "b"], *zip(*columns, strict=True)]
    text = "\n".join(delimiter.join(f'"{cell}"' for cell in row) for row in rows)
    file = MemoryFile("t", text.encode())
    table = read_table(file, {"a", "b"}.__contains__, Format(decimal=decimal), "case.")
    values = numbers.read_numbers(table, 0, "MW")
    try:
        table.faults.raise_if_any()
    except ValueError as error:
        return str(error)
    return values.tobytes()


@pytest.mark.parametrize("delimiter", ",;")
@pytest.mark.parametrize("decimal", [None, "point", "comma"])
def test_a_whole_column_reads_as_its_cells_do(delimiter, decimal, monkeypatch):
    rng = np.random.default_rng(0)
    tables = [(random_column(rng), random_column(rng)) for _ in range(150)]
    at_once = [read(columns, delimiter, decimal) for columns in tables]
    monkeypatch.setattr(numbers, "floats_of", lambda *_: None)
    assert at_once == [read(columns, delimiter, decimal) for columns in tables]
    assert {type(found) for found in at_once} == {str, bytes}


def test_shapes_show_the_marks_that_the_cells_do():
    rng = np.random.default_rng(1)
    for cell in (cell for _ in range(300) for cell in random_column(rng)):
        [of_shape] = shapes_of(cell, "MW").values()
        own = readings_of(cell, "MW")
        assert (list(of_shape), len({*of_shape.values()})) == (list(own), len({*own.values()}))
    assert marks_shown(shapes_of(joined(["1.234", 7.5, "0.100"]))) == {"point"}


def test_plain_numbers_are_not_read_one_by_one(monkeypatch):
    monkeypatch.delattr(numbers, "_by_cell")
    expected = np.array([1234.5, np.nan, -0.001]).tobytes()
    assert read([["1.234,5", "", "-0,001"], "123"], ";") == expected

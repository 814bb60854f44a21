import math

import numpy as np
import pytest
from openpyxl import Workbook

from sim.errors import InputError
from sim.inputs.format import Format
from sim.inputs.sources import read_bytes
from sim.inputs.tables.numbers import read_numbers
from sim.inputs.tables.reading import read_table
from sim.inputs.tables.table import squeezed
from sim.inputs.validation import validated

CLEAN = "name,size,price\nLiège,1200.5,3\nB,-7,0.25\n"


def opened(tmp_path, content, **form):
    path = tmp_path / "table"
    if isinstance(content, Workbook):
        content.save(path)
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    known = {"name", "size", "price"}
    return read_table(path, lambda h: squeezed(h) in known, Format(**form), "")


def numbers(table, column):
    values = read_numbers(table, column)
    table.faults.raise_if_any()
    return values.tolist()


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


ROWS = [["name", "size", "price"], ["Liège", 1200.5, 3], ["B", -7, "0.25"]]
SAVED_AS = {
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decomposed header": CLEAN.replace("name", " NA\u0301ME "),
    "german": "sep=;\nname;size;price\nLiège;1.200,5;3\nB;-7;0,25\n",
    "french": "name;size;price;;\nLiège;1\u202f200,5;3;;\nB;\u22127;0,25;;\n",
    "accountant": 'name,size,price\nLiège,"1,200.5",$3\nB,(7),2.5E-1\nTotal,1193.5,\n',
    "title": "Fleet, by size, 2024\n\n" + CLEAN.replace("\nB", "\n,,\n# a remark\nB"),
    "row of units": CLEAN.replace("price\n", "price\n,MW,$/MWh\n"),
    "workbook": workbook(Cover=[["Our fleet"]], Data=[["Fleet"], [], *ROWS]),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_every_way_of_saving_gives_the_same_cells(tmp_path, way):
    table = opened(tmp_path, SAVED_AS[way])
    assert squeezed(table.headers[0]) == "name"
    assert table.texts(0) == ["Liège", "B"]
    assert numbers(table, 1) == [1200.5, -7]
    assert numbers(table, 2) == [3, 0.25]


@pytest.mark.parametrize(
    "text",
    [
        "name;size\nA;1,234\n",
        "name\tsize\nA\t1.234\n",
        'name,size\nA,"1,234"\n',
        "name;size;price\nA;1.234;2,5\nB;1.5;3\n",
        'name,size,buses\nA,1.234,"1,2"\n',
    ],
)
def test_an_ambiguous_number_asks_for_the_key_that_settles_it(tmp_path, text):
    with pytest.raises(InputError, match=r"row 2, column 'size'.*format\.decimal"):
        numbers(opened(tmp_path, text), 1)
    either = {read_numbers(opened(tmp_path, text, decimal=d), 1)[0] for d in ("point", "comma")}
    assert either == {1.234, 1234}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("name,size\nA,1.234\n", 1.234),
        ("name;size;price\nA;1.234;2,5\n", 1234),
        ("name;size;price\nA;1,234;2,5\n", 1.234),
        ("name;size\nA;0,234\n", 0.234),
    ],
)
def test_the_rest_of_the_file_settles_a_number(tmp_path, text, value):
    assert numbers(opened(tmp_path, text), 1) == [value]


def test_random_numbers_survive_every_notation(tmp_path):
    values = np.round(np.random.default_rng(0).normal(size=300) * np.logspace(-1, 8, 300), 2)
    for marks in (",.", ".,", " ,", "'."):
        cells = [f"{value:,.2f}".translate(str.maketrans(",.", marks)) for value in values]
        table = opened(tmp_path, "name;size\n" + "".join(f"A;{cell}\n" for cell in cells))
        assert numbers(table, 1) == values.tolist()


def test_a_flood_of_one_fault_hides_no_other(tmp_path):
    table = opened(tmp_path, "name,size,price\n" + "A,x,1\n" * 50 + "B,n/a,1e99\nC,1,2,3\n")
    assert math.isnan(read_numbers(table, 1)[50])
    with pytest.raises(InputError) as error:
        numbers(table, 2)
    for part in ("row 2, column 'size'", "42 more", "row 52, column 'price'", "row 53 has more"):
        assert part in str(error.value)


def test_a_western_code_page_is_noted_and_another_is_asked_for(tmp_path):
    assert "'Liège'" in opened(tmp_path, CLEAN.encode("cp1252")).notes[0]
    russian = CLEAN.replace("Liège", "Шатура").encode("cp1251")
    with pytest.raises(InputError, match=r"line 2.*format\.encoding"):
        opened(tmp_path, russian)
    assert opened(tmp_path, russian, encoding="cp1251").columns[0][0] == "Шатура"


def test_two_fitting_sheets_ask_for_one(tmp_path):
    book = workbook(Old=ROWS, New=ROWS[:2])
    with pytest.raises(InputError, match=r"format\.sheet to one of 'Old', 'New'"):
        opened(tmp_path, book)
    assert len(opened(tmp_path, book, sheet="New")) == 1


def test_a_formula_error_in_a_workbook_is_not_a_blank(tmp_path):
    with pytest.raises(InputError, match="row 4, column 'size': '#DIV/0!' is not a number"):
        numbers(opened(tmp_path, workbook(Data=[*ROWS, ["C", "#DIV/0!", 1]])), 1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (",,\n,,\n", "needs a header"),
        ("name,size\n", "at least one row"),
        (b"PK\x03\x04 cut short", "cannot be opened as a workbook"),
        (b"\xd0\xcf\x11\xe0 cut short", "cannot be opened as a workbook"),
        ('name,size,remark\nA,1,"new\nB,2,old\n', "row 2.*quote left open"),
    ],
)
def test_unusable_files_name_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        opened(tmp_path, content)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(201_000_000)
    with pytest.raises(InputError, match="the limit is 200 MB"):
        read_bytes(tmp_path / "big")


@pytest.mark.parametrize("key", ["encoding", "timezone", "decimal", "day_first", "colour"])
def test_a_bad_format_key_is_named(key):
    with pytest.raises(InputError, match=rf"case\.format\.{key}"):
        validated(Format, {key: "Mars"}, "case.format.")

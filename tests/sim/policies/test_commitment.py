import numpy as np
import pytest

from sim.cases.loading import bundled
from sim.errors import InputError
from sim.inputs.format import Format
from sim.policies.commitment import read_commitments

SYSTEM = bundled("ten_unit").system.window(0, 2)
ON = np.array([[1, 1]] * 2 + [[0, 1]] + [[0, 0]] * 7, dtype=bool)
ROWS = [f"G{unit + 1},{hour + 1},{int(ON[unit, hour])}" for unit in range(9) for hour in range(2)]
CLEAN = "\n".join(["unit,hour,on", *ROWS])


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "plan.csv").write_text(text, encoding=encoding)
    return read_commitments(tmp_path / "plan.csv", SYSTEM, Format())


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (
            "My plan\n\n" + CLEAN.replace("unit,hour,on", " Unit ,HOUR,On").replace(",", ";"),
            "utf-8-sig",
        ),
        ((CLEAN + "\n").replace(",1\n", ",TRUE\n").replace(",0\n", ",off\n"), "utf-8"),
        ("\n".join(["unit,hour,on", *reversed(ROWS)]), "utf-8"),
    ],
)
def test_a_plan_is_read_however_it_was_saved(tmp_path, text, encoding):
    assert np.array_equal(read(tmp_path, text, encoding).plans[""], ON)


def test_fast_units_are_left_to_real_time(tmp_path):
    found = read(tmp_path, CLEAN + "\nG10,1,1")
    assert np.array_equal(found.plans[""], ON)
    assert "fast units are not used" in found.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("G3,2,1", "G33,2,1", "row 7, column 'unit': the case has no unit 'G33'"),
        ("G3,2,1", "G3,0,1", "row 7, column 'hour': '0' is not an hour from 1 to 2"),
        ("G3,2,1", "G3,2,0.5", "row 7, column 'on': '0.5' is neither 0 nor 1"),
        ("G3,2,1", "G3,2,", "row 7, column 'on'"),
        ("G3,2,1", "G3,1,1", "hour 1 of G3 is given twice"),
        ("G3,2,1\n", "", "G3 has no row for hour 2"),
        ("G3,1,0\nG3,2,1\n", "", "G3 has no rows"),
        ("hour,on", "hour,state", "lacks the column 'on'"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, CLEAN.replace(old, new))

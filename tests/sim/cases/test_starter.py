import shlex

import pytest

from sim.cases.loading import bundled
from sim.cases.starter import write_starter
from sim.errors import InputError
from sim.inputs.format import Format
from sim.inputs.history import read_history


def test_the_command_names_a_clean_case_with_every_class_of_unit(tmp_path):
    folder = tmp_path / "my café's case"
    words = shlex.split(write_starter(folder))
    assert words[:5] == ["python", "-m", "sim", "run", "+case=custom"]
    keys = dict(word.removeprefix("case.").split("=", 1) for word in words[5:])
    keys["wind_capacity_mw"] = float(keys["wind_capacity_mw"])
    case = bundled("custom", **keys)
    assert (case.system.hours, case.notes) == (24, ())
    assert len({(unit.is_fast, unit.is_subfast(4)) for unit in case.system.units}) == 3

    weeks = bundled("custom", **keys | {"series": folder / "history.csv"})
    history = read_history(folder / "history.csv", {}, Format()).frame
    assert list(history.index) == list(weeks.times)
    assert list(history["actual_mw"]) == list(weeks.wind_actual_mw)
    errors = history.sub(history["actual_mw"], axis=0).std()
    assert errors["intraday_mw"] < errors["day_ahead_mw"]


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "series.csv").write_text("mine")
    with pytest.raises(InputError, match=r"already holds series\.csv"):
        write_starter(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]

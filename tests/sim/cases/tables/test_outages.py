import json
import math

import numpy as np
import pytest

import sim
from sim.cases.loading import bundled
from sim.cases.stored import from_json, to_json
from sim.cases.tables.outages import UnusableOutages
from sim.cases.tables.units import read_units
from sim.inputs.format import Format
from sim.words import Caveat

NEVER = (math.inf, 1)
OURS = "mttf_h,mttr_h,forced_outage_rate"
RTS_GMLC = {12: (2940, 60), 20: (450, 50), 55: (969, 31), 76: (1960, 40), 155: (960, 40)}
RTS_GMLC |= {350: (1150, 100), 355: (967, 33), 400: (1100, 150)}


def read(tmp_path, headers, *rows, **columns):
    lines = [f"name,pmin_mw,pmax_mw,start_time_h,cost_linear,{headers}"]
    lines += [f"G{number},10,50,0,20,{cells}" for number, cells in enumerate(rows)]
    (tmp_path / "units.csv").write_text("\n".join(lines), encoding="utf-8")
    units, notes = read_units(tmp_path / "units.csv", Format(), columns)
    return [(unit.mttf_h, unit.mttr_h) for unit in units], notes


def times(case):
    return case.units[["mttf_h", "mttr_h"]].fillna(0).to_numpy().tolist()


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        (OURS, "960,40,"),
        (OURS, ",40,0.04"),
        (OURS, ",40,4 %"),
        (OURS, "960,40,0.04"),
        (OURS, "960,40,0.0404"),
        ("FOR,MTTF Hr,MTTR Hr", "0.04,960,40"),
        ("FOR (%),MTTR [h]", "4,40"),
        ("Forced Outage Rate %,Mean Time to Repair", "4%,40"),
        ("MTTF (days),MTTR (min)", "40,2400"),
    ],
)
def test_spellings_of_one_unit(tmp_path, headers, cells):
    found, notes = read(tmp_path, headers, cells)
    assert found == [(960, 40)] and not any(isinstance(note, Caveat) for note in notes)


def test_a_row_of_units_may_repeat_the_headers(tmp_path):
    path = tmp_path / "units.csv"
    headers = "name,pmin,pmax (MW),start_time,cost_linear,FOR (%),MTTR"
    path.write_text(f"{headers}\n,MW,MW,h,$,%,days\nG,10,50,0,20,4,2\n")
    (unit,), _ = read_units(path, Format())
    assert (unit.mttf_h, unit.mttr_h) == (1152, 48)


@pytest.mark.parametrize("cells", [",,", ",,0", ",40,0", "inf,,", "inf,40,0", "0,0,0", "-,n/a,"])
def test_a_unit_that_never_fails(tmp_path, cells):
    assert read(tmp_path, OURS, cells, "960,40,") == ([NEVER, (960, 40)], [])


@pytest.mark.parametrize(
    ("cells", "column", "cause"),
    [
        ("960,,", "mttf_h", "it needs mttr_h"),
        (",,0.04", "forced_outage_rate", "it needs mttr_h"),
        (",40,", "mttr_h", "it needs mttf_h or forced_outage_rate"),
        ("960,40,0.05", "forced_outage_rate", "0.05 disagrees .* which give 0.04"),
        ("960,40,0", "forced_outage_rate", "0 disagrees"),
        ("inf,40,0.04", "forced_outage_rate", "0.04 disagrees"),
        ("1100,150,0.1", "forced_outage_rate", "0.1 disagrees"),
        (",40,4", "forced_outage_rate", "4 looks like a percentage"),
        (",40,1", "forced_outage_rate", "1 looks like a percentage"),
        (",40,100%", "forced_outage_rate", "100% must be below 100%"),
        (",40,-0.1", "forced_outage_rate", "-0.1 is negative"),
        ("-960,40,", "mttf_h", "-960 is negative"),
        ("0,40,", "mttf_h", "0 h must be at least 1 h"),
        ("960,0.5,", "mttr_h", "0.5 h must be at least 1 h"),
        ("960,2e6,", "mttr_h", "it is beyond the limit"),
        (",2,0.8", "forced_outage_rate", "with mttr_h of 2 it gives mttf_h of 0.5"),
        ("960,soon,", "mttr_h", "'soon' is not a number"),
    ],
)
def test_a_fault_names_its_place_and_cause(tmp_path, cells, column, cause):
    with pytest.raises(sim.InputError, match=f"units.csv: row 3, column '{column}': {cause}"):
        read(tmp_path, OURS, ",,", cells)


@pytest.mark.parametrize(
    ("headers", "rows"),
    [
        ("FOR", ["0.04"]),
        ("forced_outage_rate", ["0.04"]),
        ("Forced Outage Rate,MTTR", ["4,40"]),
        ("MTTF,MTTR", ["960,40", "?,40"]),
    ],
)
def test_an_export_with_unusable_outage_columns_still_opens(tmp_path, headers, rows):
    found, notes = read(tmp_path, headers, *rows)
    assert found == [NEVER] * len(rows)
    (warning,) = (note for note in notes if isinstance(note, UnusableOutages))
    assert warning.startswith("No unit can fail") and "units.csv: row " in warning


def test_other_quantities_are_read_only_by_a_key(tmp_path):
    assert read(tmp_path, "EFORd,MTBF,Planned outage rate", "0.04,1000,0.1")[0] == [NEVER]
    key = {"forced_outage_rate": "EFORd"}
    assert read(tmp_path, "EFORd (%),MTTR", "4,40", **key)[0] == [(960, 40)]
    with pytest.raises(sim.InputError, match="looks like a percentage"):
        read(tmp_path, "EFORd,MTTR", "4,40", **key)
    with pytest.raises(sim.InputError, match="is in years"):
        read(tmp_path, "MTTF (years),MTTR", "2,40", mttf_h="MTTF")


@pytest.mark.parametrize(
    ("headers", "cells"), [("FOR (%),MTTR", "0.04,40"), ("FOR,MTTR", "0.8,40")]
)
def test_an_unlikely_scale_is_a_warning(tmp_path, headers, cells):
    assert sum(isinstance(note, Caveat) for note in read(tmp_path, headers, cells)[1]) == 1


def test_replace_does_what_the_changed_column_says():
    case = sim.load_case("ten_unit")
    units = case.units
    assert times(case.replace(units=units)) == times(case)
    assert times(case.replace(units=units.assign(mttr_h=5)))[0] == [1100, 5]
    rated = units.assign(forced_outage_rate=[0.25, 0, *[np.nan] * 8])
    for frame in (rated, rated.set_index("name"), rated.convert_dtypes()):
        assert times(case.replace(units=frame)) == [[450, 150], [math.inf, 0], *times(case)[2:]]
    assert rated["mttf_h"].notna().all()
    with pytest.raises(sim.InputError, match="Keep only one of mttf_h and forced_outage_rate"):
        case.replace(units=rated.assign(mttf_h=2000))
    with pytest.raises(sim.InputError, match="disagrees"):
        sim.Case(rated, case.series, case.wind_capacity_mw)


def test_a_fleet_that_never_fails_can_be_given_outages():
    case = sim.load_case("ten_unit")
    case = case.replace(units=case.units.drop(columns=["mttf_h", "mttr_h"]))
    assert times(case.replace(units=case.units)) == [[math.inf, 0]] * 10
    rated = case.units.assign(forced_outage_rate=0.04, mttr_h=40)
    assert times(case.replace(units=rated)) == [[960, 40]] * 10


def test_only_units_that_can_fail_store_their_times():
    case = sim.load_case("ten_unit")
    data = case.replace(units=case.units.assign(forced_outage_rate=[0, *[0.03] * 9]))._data
    stored = json.loads(json.dumps(to_json(data), allow_nan=False))
    assert [len(unit.keys() & {"mttf_h", "mttr_h"}) for unit in stored["units"][:2]] == [0, 2]
    assert from_json(stored).system.units == data.system.units


@pytest.mark.parametrize(
    ("name", "keys"), [("ieee118", {"fast_units": "oil_gas"}), ("ten_unit", {}), ("kazarlis", {})]
)
def test_bundled_units_have_the_times_of_the_nearest_in_size(name, keys):
    case = bundled(name, **keys)
    assert not case.notes
    for unit in case.system.units:
        nearest = min(RTS_GMLC, key=lambda mw: abs(mw - unit.pmax_mw))
        assert (unit.mttf_h, unit.mttr_h) == RTS_GMLC[nearest]


def test_rts_gmlc_has_its_own():
    pytest.importorskip("dispatches_data")
    units = bundled("rts_gmlc").system.units
    assert {unit.pmax_mw: (unit.mttf_h, unit.mttr_h) for unit in units} == RTS_GMLC


@pytest.mark.parametrize("study", [sim.run, sim.backtest])
def test_a_study_with_outages_refuses_what_was_only_a_warning(tmp_path, study):
    read(tmp_path, "FOR,MTTR", "4,40")
    hours = (f"2024-01-01 {hour:02}:00,30,0,0" for hour in range(24))
    (tmp_path / "series.csv").write_text("\n".join(["time,load,wind,wind_actual", *hours]))
    keys = {f"case.{name}": tmp_path / f"{name}.csv" for name in ("units", "series")}
    with pytest.raises(sim.InputError, match="row 2, column 'FOR': 4 looks like a percentage"):
        study("+case=custom", keys | {"hydra.run.dir": tmp_path / "out"}, outages="from_gate")

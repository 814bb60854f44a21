"""The table of stores, their inflows, and their floors."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sim
from sim.cases.frames import series_frame, storage_frame
from sim.cases.loading import read_case
from sim.cases.stored import to_json
from sim.cases.window import require_min_mwh_held, window
from sim.errors import InputError
from sim.words import Caveat
from solvers.model.components.storage import StorageUnit

LEAST = "name,power_mw,energy_mwh"
ONE = f"{LEAST}\nS,10,40"
# Its 80 MWh last for three hours.
LEAKY = f"{LEAST},charge_mw,min_mwh,loss_per_hour,final_mwh\nS,10,160,0,10,0.5,10"


@pytest.mark.parametrize("name", ["ieee118", "ten_unit", "kazarlis"])
def test_a_bundled_case_takes_a_table_with_its_defaults(keys_of, name):
    table = f"{LEAST},initial_mwh,bus\nS,10,40,,nowhere\nT,5,8,1,"
    case = read_case(keys_of(name=name, storage=table))
    assert storage_frame(case.system).to_numpy().tolist() == [
        ["S", 10, 40, 10, 20, 20, 1, 1, 0, 0, 0],
        ["T", 5, 8, 5, 1, 1, 1, 1, 0, 0, 0],
    ]
    assert case.system.stores[1].inflow_mw.tolist() == [0] * 24
    assert case.notes == ("storage.csv: column 'bus' is not used, since the case is on one bus.",)


def test_on_a_network_a_store_stands_at_its_bus(keys_of):
    case = read_case(keys_of(name="ieee118", network=True, storage=f"{LEAST},bus\nS,10,40,59"))
    assert (case.system.stores[0].bus, to_json(case)["stores"][0]["bus"]) == (58, "59")
    with pytest.raises(InputError, match="no column bus"):
        read_case(keys_of(name="ieee118", network=True, storage=ONE))


def test_other_headers_and_units(small):
    table = (
        "Battery;Power (kW);Energy capacity [GWh];Charge MW;Charging efficiency (%);"
        "Discharge efficiency;Initial (kWh);Final;MIN MWH;Standing loss %;Cost per kWh\n"
        "S;2500;0,01;1,5;92;95%;4000;6;1;0,1;0,002"
    )
    (row,) = storage_frame(small(storage=table).system).to_numpy().tolist()
    assert row == ["S", 2.5, 10, 1.5, 4, 6, 0.92, 0.95, 1, 0.001, 2]


def test_a_bundled_case_has_the_key_that_an_ambiguity_names(keys_of):
    keys = keys_of(name="ten_unit", storage="name;power_mw;energy_mwh\nS;10;1,200")
    with pytest.raises(InputError, match=r"case\.format\.decimal"):
        read_case(keys)
    assert read_case(keys | {"format": {"decimal": "comma"}}).system.stores[0].energy_mwh == 1.2


def test_stores_may_be_a_sheet_of_the_cases_workbook(tmp_path):
    grid, book = sim.load_case("ieee118", network=True), tmp_path / "case.xlsx"
    store = {"name": ["S"], "power_mw": [1], "energy_mwh": [4], "bus": [59]}
    grid, parts = grid.replace(storage=pd.DataFrame(store)), ("units", "series", "lines", "buses")
    with pd.ExcelWriter(book) as writer:
        for part in ("storage", *parts):
            getattr(grid, part).to_excel(writer, sheet_name=part, index=False)
    read = sim.load_case(
        "custom", wind_capacity_mw=2508, storage=book, **dict.fromkeys(parts, book)
    )
    pd.testing.assert_frame_equal(read.storage, grid.storage)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("name,power_mw\nS,1", "no column energy_mwh"),
        (f"{LEAST}\nS,,4", "row 2, column 'power_mw': a value is required"),
        (f"{LEAST}\nS,1,x", "row 2, column 'energy_mwh': 'x' is not a number"),
        (f"{LEAST}\nS,inf,4", "'inf' is too large"),
        (f"{LEAST}\nS,0,4", "row 2, store 'S': power_mw must be above 0"),
        (f"{LEAST}\nS,1,0", "energy_mwh must be above 0"),
        (f"{ONE}\nS,1,4", "2 stores are named 'S'"),
        (f"{ONE}\nG,1,4", "row 3, column 'name': a unit is named 'G' too"),
        (f"{LEAST},charge_mw\nS,1,4,-1", "column 'charge_mw': -1 is negative"),
        (f"{LEAST},charge_efficiency\nS,1,4,92", r"92, is above 1.*add \(%\)"),
        (f"{LEAST},discharge_efficiency\nS,1,4,0", "must be above 0.01"),
        (f"{LEAST},charge efficiency (%)\nS,1,4,0.92", "must not say %"),
        (f"{LEAST},loss_per_hour\nS,1,4,1", "must be below 1"),
        (f"{LEAST},loss_per_hour\nS,1,4,-0.1", "-0.1 is negative"),
        (f"{LEAST},initial_mwh\nS,1,4,5", "initial_mwh, 5, is above energy_mwh, 4"),
        (f"{LEAST},final_mwh\nS,1,4,5", "final_mwh, 5, is above"),
        (f"{LEAST},min_mwh\nS,1,4,3", "below min_mwh, 3. By default it is half"),
        (f"{LEAST},initial_mw\nS,1,4,3", "Did you mean initial_mwh"),
        (f"{LEAST},initial (%)\nS,1,4,30", "state of charge in MWh"),
        (f"{LEAST},Initial SoC\nS,1,4,0.3", "state of charge in MWh"),
        (f"{LEAST},efficiency\nS,1,4,0.8", "whose product is the round trip's"),
        (f"{LEAST},Round-trip eff.\nS,1,4,0.8", "whose product is the round trip's"),
        (f"{LEAST},inflow_mw\nS,1,4,1", "inflow_mw@NAME"),
        (True, "custom has none"),
    ],
)
def test_a_fault_is_named(small, table, cause):
    with pytest.raises(InputError, match=cause):
        small(storage=table)


@pytest.mark.parametrize("on_network", [False, True])
def test_an_inflow_goes_to_its_store_and_not_to_a_bus(small, on_network):
    series = "hour,load_mw,wind_mw,Inflow@Upper Dam (kW),inflow_mw@B\n1,5,0,1500,3\n2,8,0,0,4"
    table = f"{LEAST},bus\nB,1,4,A\nS,1,4,A\nUpper Dam,1,4,B"
    stores = small(on_network, series=series, storage=table).system.stores
    assert [store.inflow_mw.tolist() for store in stores] == [[3, 4], [0, 0], [1.5, 0]]


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("inflow_mw@T", "1", "there is no store 'T'. The stores are 'S'"),
        ("inflow_mw", "1", "must name its store, as in inflow_mw@S"),
        ("inflow_mw@S", "-1", "row 2, column 'inflow_mw@S': -1 is negative"),
        ("inflow_mw@S", "", "row 2, column 'inflow_mw@S': a value is required"),
    ],
)
def test_a_faulty_inflow_matters_only_with_stores(small, header, cell, cause):
    series = f"hour,load_mw,wind_mw,{header}\n1,5,0,{cell}\n2,8,0,1"
    with pytest.raises(InputError, match=cause):
        window(small(gaps_allowed=True, series=series, storage=ONE), None, None)
    (warning,) = (note for note in small(series=series).notes if isinstance(note, Caveat))
    assert "It needs case.storage" in warning


def test_an_inflow_that_ends_early_is_padded_in_the_frame(small):
    case = small(series="hour,load_mw,wind_mw,inflow_mw@S\n1,5,0,3\n2,8,0,4", storage=ONE)
    system = replace(case.system, stores=(case.system.stores[0].window(0, 1),))
    assert series_frame(replace(case, system=system))["inflow_mw@S"].tolist() == [3, 0]


def test_notes_on_hours_that_cannot_be_served_count_stores_and_solar(small):
    series = "hour,load_mw,wind_mw,solar_mw,profile_min_mw\n1,114,0,5,0\n2,116,0,5,0\n3,1,0,9,14"
    assert small(series=series, storage=ONE, solar_capacity_mw=9).notes[-2:] == (
        "Load and reserve exceed all capacity in hour 2, by up to 2.0 MW.",
        "Output that must be taken exceeds the load in hour 3, by up to 3.0 MW.",
    )


def test_a_store_is_refused_exactly_if_charging_flat_out_fails_its_minimum(small):
    system, rng, verdicts = small().system, np.random.default_rng(0), []
    for _ in range(300):
        least_mwh, mwh = sorted(rng.uniform(0, 100, 2))
        inflow_mw = rng.choice([0.0, 200.0], 8, p=[0.8, 0.2])
        store = StorageUnit("S", 10, 100, rng.choice([0, 5, 20]), mwh, mwh, inflow_mw, 0.9)
        store = replace(store, min_mwh=least_mwh, loss_per_hour=rng.uniform(0, 0.4))
        holds = True
        for mw in inflow_mw:
            mwh = min(100, mwh * (1 - store.loss_per_hour) + mw + 0.9 * store.charge_mw)
            holds &= mwh >= least_mwh
        try:
            require_min_mwh_held(replace(system, stores=(store,)))
            verdicts.append((holds, True))
        except InputError:
            verdicts.append((holds, False))
    assert set(verdicts) == {(True, True), (False, False)}


@pytest.mark.parametrize(
    ("study", "span", "hours"),
    [(sim.run, "hours=4", 4), (sim.solve, "hours=4", 4), (sim.backtest, "days=1", 24)],
)
def test_each_study_checks_the_floor_over_its_own_hours(keys_of, tmp_path, study, span, hours):
    ten = sim.load_case("ten_unit")
    series = pd.concat([ten.series] * 2).assign(hour=range(1, 49), wind_actual_mw=0)
    case = ten.replace(series=series, storage=pd.read_csv(keys_of(storage=LEAKY)["storage"]))
    with pytest.raises(InputError, match=f"Store S loses more.* end of hour {hours} "):
        study(span, {"hydra.run.dir": tmp_path / "out"}, case=case, quiet=True)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_folder_keeps_its_stores_and_a_sweep_may_leave_them_out(keys_of, tmp_path):
    table = keys_of(storage=LEAKY)["storage"]
    words = ["+case=ten_unit", "hours=3", f"case.storage=null,{table}", "case.format.decimal=point"]
    sim.solve(words, {"hydra.sweep.dir": tmp_path / "sweep"}, multirun=True, quiet=True)
    table.unlink()
    without, stored = sorted(tmp_path.glob("sweep/*/case.json"))
    sim.solve("--from", str(stored.parent), {"hydra.run.dir": tmp_path / "again"}, quiet=True)
    assert "stores" not in json.loads(without.read_text())
    assert json.loads((tmp_path / "again/case.json").read_text())["stores"][0]["min_mwh"] == 10

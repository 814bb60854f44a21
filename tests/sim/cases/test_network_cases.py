"""The bundled networks, and networks as frames, as case.json and in a job's folder."""

import json
import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sim
from sim.cases.case import as_custom, case_of
from sim.cases.case_data import CaseData
from sim.cases.loading import bundled
from sim.cases.stored import from_json, to_json
from sim.cli.main import main
from sim.results.writing.files import read_json
from sim.studies.common import files_read
from solvers.model.components.network import BUS_SERIES
from tests.systems.networks import networked_system


def assert_same(one, other):
    ours, theirs = one.system.network, other.system.network
    assert [unit.bus for unit in one.system.units] == [unit.bus for unit in other.system.units]
    assert ours.topology.buses == theirs.topology.buses
    assert ours.topology.lines == theirs.topology.lines
    for name in (*BUS_SERIES, "sites", "wind_capacity_mw"):
        assert np.array_equal(getattr(ours, name), getattr(theirs, name)), name
    assert np.array_equal(one.site_actual_mw, other.site_actual_mw)


def random_case(seed):
    """With an odd seed, the actual wind does not follow the sites' shares."""
    system = networked_system(seed)
    capacity_mw = system.network.wind_capacity_mw
    if seed % 2 == 0:
        return CaseData("random", system)
    site_mw = np.random.default_rng(seed).uniform(0, capacity_mw, (system.hours, len(capacity_mw)))
    return CaseData("random", system, wind_actual_mw=site_mw.sum(axis=1), site_actual_mw=site_mw)


@pytest.mark.parametrize("seed", range(8))
def test_json_and_frames_give_the_same_network_to_the_last_bit(seed):
    data = random_case(seed)
    assert_same(data, from_json(json.loads(json.dumps(to_json(data), allow_nan=False))))
    assert_same(data, as_custom(case_of(data).replace())[1])


def test_ieee118_on_its_network_is_the_same_system():
    plain, case = bundled("ieee118"), bundled("ieee118", network=True)
    assert to_json(replace(case, system=case.system.on_one_bus())) == to_json(plain)
    assert {unit.bus for unit in plain.system.units} == {0}
    stored = to_json(bundled("ieee118", network=True, fast_units="oil_gas"))
    at, network = {unit["name"]: unit["bus"] for unit in stored["units"]}, stored["network"]
    assert (at["G1"], at["G28"], at["G54"]) == ("4", "66", "116")
    assert (len(network["buses"]), len(network["lines"])) == (118, 186)
    assert list(network["lines"][40].values()) == ["L41", "23", "32", 0.1153, 140, 140, 0, 1, 0]
    assert len(network["series"]["load_mw"]) == 91
    assert network["series"]["load_mw"]["59"] == pytest.approx(277 / 3733.07)
    assert network["wind_capacity_mw"]["82"] == pytest.approx(2507.9 * 349 / 1077.9)


def test_frames_can_be_edited():
    case = sim.load_case("ieee118", network=True)
    assert list(case.series) == list(sim.load_case("ieee118").series)
    changed = case.replace(lines=case.lines.assign(limit_mw=7), wind_capacity_mw=3000)
    network = as_custom(changed)[1].system.network
    assert set(network.topology.limits_mw.ravel()) == {-7, 7}
    assert network.wind_capacity_mw.sum() == pytest.approx(3000)
    one_bus = case.replace(lines=None, buses=None)
    assert (one_bus.lines, one_bus.buses, "bus" in one_bus.units) == (None, None, False)


@pytest.fixture
def small():
    """Its buses are numbers of three kinds. Nothing joins bus 3."""
    unit = {"name": "G", "pmin_mw": 0, "pmax_mw": 50, "start_time_h": 0, "cost_linear": 9}
    line = {"name": "a", "from_bus": 1, "to_bus": 2.0, "reactance_pu": 0.1, "limit_mw": 30}
    return sim.Case(
        pd.DataFrame([unit | {"bus": 2.0}]),
        pd.DataFrame({"hour": [1, 2], "load_mw@1": [9, 20], "load_mw@3": [1, 0], "wind_mw": 0}),
        lines=pd.DataFrame([line]),
        buses=pd.DataFrame(index=pd.Index([1.0, 2.0, 3.0], name="bus")),
    )


def test_a_number_in_a_frame_is_a_name(small):
    assert small.buses.bus.tolist() == ["1", "2", "3"]
    assert (small.units.bus[0], small.lines.to_bus[0]) == ("2", "2")


def test_a_folder_keeps_the_network_and_its_warning(small, tmp_path, monkeypatch):
    seen = []

    def study(case, settings, job):
        seen.append(case)
        summary = {"notes": list(case.notes), "warnings": []}
        job = replace(job, audited=False)
        job.carry_out(lambda folder: folder.write_summary(summary), case, files_read(settings))
        raise StopIteration

    monkeypatch.setattr("sim.studies.solve.solve", study)
    data = replace(as_custom(small)[1], site_correlation=0.4)
    first = tmp_path / "first"
    with pytest.raises(StopIteration):
        sim.solve({"hydra.run.dir": first}, case=case_of(data).replace(), quiet=True)
    with pytest.raises(StopIteration):
        sim.solve("--from", first, {"hydra.run.dir": tmp_path / "again"}, quiet=True)
    assert [case.site_correlation for case in seen] == [0.4, 0.4]
    for case in (*seen, from_json(read_json(first / "case.json"))):
        assert_same(data, case)
    (warning,) = read_json(first / "summary.json")["warnings"]
    assert "island of bus 3" in warning


def test_init_writes_a_network(tmp_path, capsys):
    assert main(["init", str(tmp_path), "network=true"]) == 0
    words = shlex.split(capsys.readouterr().out.splitlines()[-1])
    keys = dict(word.removeprefix("case.").split("=") for word in words[5:])
    case = bundled("custom", **keys | {"wind_capacity_mw": 300})
    assert case.system.network.topology.buses == ("North", "West", "City", "South")
    assert case.notes == ()

from dataclasses import fields, is_dataclass, replace

import pytest
from omegaconf import OmegaConf

from sim.cases.loading import CASES, bundled, read_case
from sim.errors import InputError
from solvers.model.system import Penalties
from tests.paths import ROOT

CONF = ROOT / "conf" / "case"


def count_and_capacity(units):
    return len(units), sum(unit.pmax_mw for unit in units)


@pytest.mark.parametrize(
    ("choice", "fast"), [("none", (0, 0)), ("oil", (10, 320)), ("oil_gas", (21, 650))]
)
def test_ieee118_has_the_published_classes(choice, fast):
    system = bundled("ieee118", fast_units=choice).system
    assert count_and_capacity([u for u in system.units if u.is_fast]) == fast
    assert count_and_capacity([u for u in system.units if u.is_subfast(4)]) == (16, 1580)
    assert count_and_capacity([u for u in system.units if u.start_time_h > 4]) == (17, 4990)
    assert (system.hours, system.load_mw.max(), system.wind_capacity_mw) == (24, 6000, 2507.9)


def test_ten_unit_is_kazarlis_with_ramps_and_wind():
    ten, classic = bundled("ten_unit").system, bundled("kazarlis").system
    ramps = ("ramp_up_mw", "ramp_down_mw", "startup_ramp_mw", "shutdown_ramp_mw")
    halved = [replace(u, **dict.fromkeys(ramps, u.pmax_mw / 2)) for u in classic.units[:9]]
    assert ten.units == (*halved, classic.units[9])
    assert ten.wind_mw == pytest.approx(0.14 * bundled("ieee118").system.wind_mw)
    assert ten.load_mw.sum() == classic.load_mw.sum() == 27_100


def test_copies_multiply_fleet_load_and_reserve():
    system = bundled("kazarlis", copies=4).system
    assert len({unit.name for unit in system.units}) == 40
    assert system.load_mw.max() == 6000
    assert system.reserve_mw == pytest.approx(0.1 * system.load_mw)


def test_penalties_reach_the_system():
    assert read_case({"name": "ten_unit"}, Penalties(unserved=9)).system.penalties.unserved == 9


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"name": "ieee"}, "Choose from: ieee118, ten_unit"),
        ({"name": "ieee118", "fast_units": "coal"}, "none, oil, oil_gas"),
        ({"name": "ieee118", "copies": 2}, r"Unknown key 'case\.copies"),
        ({"name": "ieee118", "wind_scale": -1}, r"case\.wind_scale"),
        ({"name": "ieee118", "wind_scale": float("nan")}, r"case\.wind_scale"),
        ({"name": "kazarlis", "copies": 0}, r"case\.copies=0"),
        ({"name": "kazarlis", "copies": 1.5}, "whole number"),
        ({"name": "kazarlis", "copies": 10**9}, "1 to 10,000"),
        ({"name": "custom", "units": None}, r"case\.units is required"),
        ({"name": "custom", "units": "absent.csv", "series": "."}, "absent.csv does not exist"),
    ],
)
def test_bad_keys_are_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        read_case(keys)


@pytest.mark.parametrize("name", CASES)
def test_each_yaml_file_lists_its_keys_at_their_defaults(name):
    def defaults(kind):
        return {
            f.name: defaults(f.type) if is_dataclass(f.type) else getattr(kind, f.name, None)
            for f in fields(kind)
        }

    expected = defaults(CASES[name][0]) | {"name": name}
    listed = OmegaConf.to_container(OmegaConf.load(CONF / f"{name}.yaml"))
    assert not any(listed.pop("columns", {}).values())
    if name != "custom":  # its keys are listed once
        expected |= {key: {} for key in expected if key.endswith("format")}
    assert listed == {key: value for key, value in expected.items() if key != "columns"}

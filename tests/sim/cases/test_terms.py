"""Fuels, carbon, maintenance, and prices and limits by the hour, as a case holds them."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sim
from sim.cases.case import case_of
from sim.cases.loading import bundled, read_case
from sim.cases.stored import from_json, to_json
from sim.cases.window import require_cheaper_than_shedding, window
from sim.errors import InputError
from sim.jobs.objects import assignments_of
from sim.jobs.request import read_request
from sim.words import Caveat
from tests.systems.nrel118 import FOLDER, needs_nrel118, nrel118
from tests.systems.terms import FEATURES, with_random_terms

FUELS = "name,price,co2_t\ngas,4,0.05"
LINES = "name,from_bus,to_bus,reactance_pu,limit_mw"


def units(**cells):
    """One unit, G. A cell of None drops its column."""
    row = {"name": "G", "pmin_mw": 10, "pmax_mw": 100, "start_time_h": 0, "bus": "A"} | cells
    row = {header: cell for header, cell in row.items() if cell is not None}
    return ",".join(row) + "\n" + ",".join(map(str, row.values()))


def burner(**cells):
    return units(**{"fuel": "gas", "heat_rate": 8} | cells)


def curved(**cells):
    points = {f"curve_mw_{n}": mw for n, mw in enumerate((10, 50, 100), 1)}
    points |= {f"curve_heat_{n}": heat for n, heat in enumerate((100, 400, 900), 1)}
    return units(fuel="gas", **points | cells)


def series(header, *cells):
    return f"hour,load_mw,wind_mw,{header}\n" + "".join(
        f"{hour},50,0,{cell}\n" for hour, cell in enumerate(cells, 1)
    )


def days(start="2024-03-01", hours=120, zone=None):
    times = pd.date_range(start, periods=hours, freq="h", tz=zone)
    return pd.DataFrame({"time": times, "load_mw": 50, "wind_mw": 0}).to_csv(index=False)


def warnings(case):
    return " ".join(note for note in case.notes if isinstance(note, Caveat))


def test_fuel_and_carbon_add_to_the_cost_columns_hour_by_hour(small):
    more = {"no_load_heat": 20, "start_heat": 100, "cold_start_heat": 300, "cold_after_h": 5}
    case = small(
        units=burner(cost_linear=2, start_cost=7, **more),
        fuels=FUELS,
        carbon_price=40,
        series=series("fuel_price@gas,cost_linear@G", "4,2", "10,-1"),
    )
    first, second = map(case.system.units[0].at, (0, 1))
    assert first.cost(50) == pytest.approx(100 + 420 * 6)
    assert second.cost(50) == pytest.approx(-50 + 420 * 12)
    assert second.start_costs == ((1, 1207), (6, 3607))


@pytest.mark.parametrize(
    ("heat", "fuels", "hourly"),
    [
        ({"Heat Rate [MMBtu/MWh]": 8}, "Fuel,price ($/MMBtu),co2 (kg/MMBtu)\ngas,4,50", None),
        ({"Heat Rate (Btu/kWh)": 8000}, FUELS, None),
        ({"heat_rate (kJ/kWh)": 8000}, "name,Price (EUR/GJ),CO2 (t/GJ)\ngas,4,0.05", None),
        ({"heat_rate": 8}, "name,price,co2\n,$/MMBtu,lb/MMBtu\ngas,4,110.2311", None),
        ({"heat_rate (GJ/MWh)": 8}, "name,price ($/MWh),co2 (g/kWh)\ngas,14.4,180", None),
        ({"heat_rate (Btu/kWh)": 8000}, "name,price ($/therm),co2_t\ngas,0.4,0.005", None),
        ({"heat_rate (kg/MWh)": 2000}, "name,price ($/kg),co2_t\ngas,0.016,0.0002", None),
        ({"heat_rate (GJ/MWh)": 8}, "name,price ($/GJ),co2_t\ngas,,0.05", ("gas ($/MWh)", 14.4)),
        ({"heat_rate (GJ/MWh)": 8}, "name,price ($/MWh),co2_t\ngas,1,0.18", ("gas", 14.4)),
        ({"heat_rate (GJ/MWh)": 4, "no_load_heat (MWh/h)": 400 / 3.6}, FUELS, None),
    ],
)
def test_units_of_fuel_are_converted(small, heat, fuels, hourly):
    more = {"series": series(f"fuel_price@{hourly[0]}", hourly[1], hourly[1])} if hourly else {}
    case = small(units=units(fuel="gas", **heat), fuels=fuels, carbon_price=100, **more)
    again = case_of(case).replace()._data
    for one in (case, again):
        assert one.system.units[0].cost(100) == pytest.approx(100 * 8 * (4 + 5), rel=1e-6)


def test_a_replaced_table_of_fuels_may_be_in_another_unit(small):
    case = case_of(small(units=units(fuel="gas", **{"heat_rate (GJ/MWh)": 8}), fuels=FUELS))
    other = case.replace(fuels=pd.DataFrame({"name": ["gas"], "price ($/MWh)": [36]}))
    assert other.fuels.price.item() == pytest.approx(10)


SPELL = "unit,start,end\nG,"
EXPORT = {"pmin_mw": -10, "cost_linear": 5}
# fmt: off
REFUSED = [
    ({"units": burner()}, "units.csv: row 2, column 'heat_rate', unit 'G': it has heat figures"),
    ({"units": burner(fuel="Gas"), "fuels": FUELS}, "row 2, column 'fuel', unit 'G': there is no"),
    ({"units": burner(fuel=""), "fuels": FUELS}, "needs a fuel"),
    ({"units": burner(co2_t_per_mwh=1), "fuels": FUELS}, "both heat figures and co2_t_per_mwh"),
    ({"units": burner(heat_rate=8000), "fuels": FUELS}, "Is that in Btu/kWh"),
    ({"units": burner(), "fuels": "name,price ($/kWh)\ngas,0.02"}, "less than it gives"),
    ({"units": burner(), "fuels": "name,price\ngas,"}, "row 2, column 'price': a price is"),
    ({"units": burner(), "fuels": "name,price (¢/MMBtu)\ngas,4"}, "Convert it"),
    ({"units": burner(), "fuels": "name,price,co2\ngas,4,53"}, "If it is in kg or lb"),
    ({"units": burner(), "fuels": "name,price,CO2 tons\ngas,4,1"}, "'CO2 tons' cannot be read"),
    ({"units": burner(), "fuels": "name,price ($/GJ),co2 (t/MWh)\ngas,4,1"}, "must name one too"),
    ({"units": units(fuel="gas", **{"heat_rate (GJ/MWh)": 8}), "fuels": "name,price ($/t)\ngas,4"},
     "Convert them to one"),
    ({"units": curved(), "fuels": "name,price\ngas,-1"}, "not convex"),
    ({"units": curved(), "fuels": FUELS, "series": series("fuel_price@gas", 1, -1)}, "in hour 2"),
    ({"units": curved(curve_heat_2=700), "fuels": FUELS}, "its heat curve is not convex"),
    ({"units": curved(cost_quadratic=0.1), "fuels": FUELS}, "cost_quadratic cannot be added"),
    ({"units": curved(heat_rate=8), "fuels": FUELS}, "both a heat curve and heat_rate"),
    ({"units": curved(), "fuels": FUELS, "series": series("pmax_mw@G", 90, 101)},
     "series.csv: row 3, column 'pmax_mw@G': 101 is beyond the unit's curve"),
    ({"units": curved(), "fuels": FUELS, "series": series("pmin_mw@G", 5, 10)}, "is below the"),
    ({"units": burner(start_heat=9, cold_start_heat=5, cold_after_h=4), "fuels": FUELS},
     "a colder start must not be cheaper"),
    ({"units": burner(), "fuels": FUELS, "series": series("fuel_price@oil", 1, 1)}, "fuel 'oil'"),
    ({"units": burner(), "fuels": FUELS, "series": series("fuel_price@gas", 1, "")},
     "row 3, column 'fuel_price@gas': a value is required"),
    ({"units": burner(), "fuels": "name,price\nGas,4", "series": series("fuel_price@gas", 1, 1)},
     "column 'fuel_price@gas': there is no fuel 'gas'"),
    ({"units": units(**EXPORT)}, "needs must_run"),
    ({"units": units(**EXPORT, must_run=1, mttf_h=99, mttr_h=9)}, "cannot have forced outages"),
    ({"units": burner(**EXPORT, must_run=1), "fuels": FUELS}, "cannot have heat figures"),
    ({"units": units(cost_linear=1, initial_mw=120)}, "is not 10 to 100"),
    ({"units": units(cost_linear=1, initial_mw=900), "series": series("pmax_mw@G", 110, 90)},
     "column 'initial_mw', unit 'G': initial_mw, 900, is far outside"),
    ({"series": series("pmax_mw@G", 1, -1)}, "row 3, column 'pmax_mw@G': -1 is negative"),
    ({"series": series("pmin_mw@G", 1, -1)}, "needs must_run"),
    ({"series": series("pmax_mw@g", 1, 1)}, "there is no unit 'g'"),
    ({"series": series("pmax_nw@G", 1, 1)}, "Did you mean pmax_mw@G"),
    ({"series": series("pmax@G (%)", 1, 1)}, "Convert it to MW"),
    ({"series": series("limit_mw@b", 1, 1), "on_network": True}, "there is no line 'b'"),
    ({"lines": f"{LINES},efficiency\na,A,B,,9,97", "on_network": True}, "at most 1"),
    ({"lines": f"{LINES},efficiency\na,A,B,,9,0", "on_network": True}, "must be above 0"),
    ({"lines": f"{LINES},efficiency\na,A,B,0.1,9,0.9", "on_network": True}, "only a DC link"),
    ({"maintenance": "unit,start,end\nX,1,2"}, "row 2, column 'unit': there is no unit 'X'"),
    ({"maintenance": SPELL + "2,1"}, "row 2, column 'end': it ends at 1, before it starts at 2"),
    ({"maintenance": SPELL + "0,1"}, "they count from 1"),
    ({"maintenance": SPELL + "1,"}, "is required"),
    ({"maintenance": SPELL + "soon,2"}, "'soon' is neither"),
    ({"maintenance": SPELL + "2024-03-01,2024-03-02"}, "the series has no times"),
    ({"maintenance": SPELL + "01/02/2024,01/03/2024", "series": days()}, "day or the month first"),
    ({"maintenance": SPELL + "2024-03-01T00:00Z,9", "series": days()}, "the series has none"),
    ({"maintenance": SPELL + "45352,45353", "series": days()}, "a spreadsheet's date"),
    ({"maintenance": "unit,start,end,Derate (MW)\nG,1,2,5"}, "each unit would be off"),
]
# fmt: on


@pytest.mark.parametrize(("keys", "message"), REFUSED)
def test_bad_input_is_refused_by_place_and_cause(small, keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        small(**keys)


@pytest.mark.parametrize(
    ("spell", "hours", "zone"),
    [
        ("3,5", (2, 5), None),
        ("2024-03-02,2024-03-03", (24, 72), None),
        ("2 Mar 2024,3 Mar 2024", (24, 72), None),
        ("02.03.2024,03.03.2024", (24, 72), None),
        ("2/28/2024,3/2/2024", (0, 48), None),
        ("2024-03-02 06:30,2024-03-02 08:00", (30, 33), None),
        ("2024-03-02 06:00,2024-03-02 24:00", (30, 48), None),
        ("2024-03-02 06:00,2024-03-03 00:00", (30, 49), None),
        ("2024-03-02T06:00Z,2024-03-02", (31, 48), "Europe/Berlin"),
    ],
)
def test_maintenance_takes_the_hours_that_it_names(small, spell, hours, zone):
    case = small(maintenance=SPELL + spell, series=days(zone=zone))
    for one in (case, case_of(case).replace()._data, from_json(to_json(case))):
        assert np.flatnonzero(one.system.out_hours[0]).tolist() == [*range(*hours)]


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_a_date_is_its_whole_day_when_clocks_change(small, day, hours):
    case = small(maintenance=f"{SPELL}{day},{day}", series=days(day, zone="Europe/Berlin"))
    assert np.flatnonzero(case.system.out_hours[0]).tolist() == [*range(hours)]


def test_a_spell_outside_the_series_is_noted_and_kept_for_another_series(small):
    case = small(maintenance=SPELL + "2024-02-27,2024-02-27", series=days())
    assert "1 spell outside the series: row 2" in " ".join(case.notes)
    assert not case.system.out_hours.any()
    earlier = case_of(case).series.assign(time=lambda x: x.time - pd.Timedelta(days=3))
    assert case_of(case).replace(series=earlier)._data.system.out_hours[0].sum() == 24


def test_a_gap_in_a_price_matters_only_inside_the_window(small):
    case = small(
        units=burner(), fuels=FUELS, series=series("fuel_price@gas", "", 2, 3), gaps_allowed=True
    )
    assert [window(case, 2, 2).system.units[0].at(h).cost.linear for h in (0, 1)] == [16, 24]
    with pytest.raises(InputError, match="row 2, column 'fuel_price@gas'"):
        window(case, 1, 2)


def test_what_cannot_take_effect_is_a_warning(small):
    assert "no unit emits" in warnings(small(carbon_price=50))
    clean = small(units=burner(), fuels="name,price\ngas,4", carbon_price=50)
    assert "No co2_t is given for gas" in warnings(clean)
    both = small(units=burner(), fuels=FUELS, carbon_price=9, series=series("carbon_price", 20, 20))
    assert "case.carbon_price is not used" in warnings(both)
    assert both.system.units[0].cost.linear == 40
    assert not warnings(small(units=burner(), fuels=FUELS, carbon_price=50))


def test_labels_and_an_exports_carbon_price_change_no_cost(small):
    labelled = units(cost_linear=9, **{"Fuel Type": "Gas", "Owner": "n/a"})
    (unit,) = small(units=labelled, series=series("Carbon Price", 80, "")).system.units
    assert unit == replace(small(units=units(cost_linear=9)).system.units[0], fuel="Gas")


def test_a_unit_whose_limits_vary_may_start_outside_the_tables(small):
    case = small(units=units(cost_linear=-3, initial_mw=120), series=series("Pmax@G (kW)", 11e4, 0))
    assert case.system.units[0].limits_mw(2)[1].tolist() == [110, 0]
    assert "exceed all capacity in hour 2" in " ".join(case.notes)


def test_line_scale_scales_hourly_limits_and_one_bus_drops_them(small):
    keys = {"on_network": True, "series": series("limit_mw@a", 10, 20)}
    limits_mw = small(**keys, line_scale=2).system.network.limits_mw
    assert limits_mw[..., 0].tolist() == [[-20, -40], [20, 40]]
    assert not small(**keys, network=False).system.terms.series


def test_a_bus_without_a_cost_takes_the_keys(small):
    keys = {"on_network": True, "buses": "bus,load_share,wind_share,wind_cost\nA,1,1,-20\nB,1,1,"}
    assert small(**keys, wind_cost=3).system.renewable_prices[0].tolist() == [-20, 3]
    replaced = case_of(small(**keys)).replace(wind_cost=5)
    assert replaced._data.system.renewable_prices[0].tolist() == [-20, 5]
    with pytest.raises(InputError, match="differs among the buses"):
        small(**keys, network=False)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"series": series("cost_linear@G", 5, 3001)}, "up to 3,001.00 $/MWh in hour 2"),
        ({"series": series("cost_linear@G", -3001, 5)}, "as little as -3,001.00 $/MWh in hour 1"),
        ({"units": curved(), "fuels": FUELS, "series": series("fuel_price@gas", 1, 301)}, "3,010"),
        ({"wind_cost": 3001}, "The wind costs up to"),
        ({"solar_cost": -3001}, "penalties.overgeneration"),
    ],
)
def test_no_price_may_pass_a_penalty(small, keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        require_cheaper_than_shedding(small(**keys))


def test_default_penalties_follow_the_price_of_fuel_but_not_of_carbon(keys_of):
    def unserved(price, carbon_price):
        keys = keys_of(units=burner(), series=days(), fuels=f"name,price,co2_t\ngas,{price},0.1")
        case = read_case({"name": "custom", "carbon_price": carbon_price, **keys}, operated=True)
        return case.system.penalties.unserved

    assert [unserved(4, 0), unserved(4, 300), unserved(400, 0)] == [3000, 3000, 300_000]


def test_a_shedding_unit_takes_its_columns_with_it(keys_of):
    table = units(cost_linear=9) + "\nShed,0,99,0,A,5000"
    keys = keys_of(
        units=table, series=series("pmax_mw@Shed", 9, 8), maintenance="unit,start,end\nShed,1,1"
    )
    case = read_case({"name": "custom", "shedding_units": ["Shed"], **keys}, operated=True)
    assert case.system.penalties.unserved == 5000
    assert not to_json(case).keys() & {"hourly", "maintenance"}


def test_a_bundled_case_takes_maintenance_for_its_copies():
    spells = pd.DataFrame({"start": [2], "end": [3]}, index=["G1_2"])
    case = sim.load_case("kazarlis", copies=2, maintenance=spells)
    assert np.argwhere(case._data.system.out_hours).tolist() == [[10, 1], [10, 2]]


@pytest.mark.parametrize("seed", range(6))
def test_frames_and_json_give_the_same_case_again(seed):
    data = bundled("ieee118", network=True) if seed == 0 else bundled("ten_unit")
    system = with_random_terms(data.system, np.random.default_rng(seed), FEATURES)
    data = replace(data, system=system)
    for again in (from_json(json.loads(json.dumps(to_json(data)))), case_of(data).replace()._data):
        for hour in range(system.hours):
            assert [u.at(hour) for u in again.system.units] == [u.at(hour) for u in system.units]
        assert (again.system.renewable_prices == system.renewable_prices).all()
        if system.network:
            assert again.system.network.topology.lines == system.network.topology.lines
            assert (again.system.network.limits_mw == system.network.limits_mw).all()


@pytest.mark.parametrize("is_first", [True, False])
def test_a_typed_key_beats_the_part_of_a_case(is_first):
    parts = [*assignments_of("case", sim.load_case("ten_unit", carbon_price=10, wind_cost=2))]
    typed = [*assignments_of("case.carbon_price", 50)]
    (job,) = read_request("solve", typed + parts if is_first else parts + typed, False).jobs
    case = case_of(read_case(job.settings.case))
    assert (case.carbon_price, case.wind_cost) == (50, 2)


@needs_nrel118
def test_nrel118_from_its_heat_and_fuel_prices_has_its_published_july_costs():
    built = nrel118("2024-07-15", "2024-07-15")._data.system.units
    published = pd.read_csv(FOLDER / "units.csv", index_col="name")
    assert len(built) == len(published) == 192
    for unit in built:
        mw, dollars = (
            published.loc[unit.name].filter(like=x).dropna() for x in ("curve_mw", "curve_cost")
        )
        assert unit.as_declared.cost(unit.pmax_mw) <= unit.cost(unit.pmax_mw)
        assert unit.cost(mw.to_numpy()) == pytest.approx(dollars.to_numpy(float), rel=1e-6)


@needs_nrel118
def test_nrel118s_derates_are_the_same_as_maintenance_and_as_hourly_limits():
    one, other = (
        nrel118("2024-03-31", "2024-04-01", derates=way)._data.system
        for way in ("maintenance", "series")
    )
    assert one.units_vary
    assert one.units == other.units

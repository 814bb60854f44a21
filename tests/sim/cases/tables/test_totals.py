import pandas as pd
import pytest

import sim
from sim.errors import InputError
from sim.words import Caveat

UNITS = "name,pmin_mw,pmax_mw,start_time_h,cost_linear\nG,10,90,0,20\nH,5,60.25,0,40\n"


@pytest.mark.parametrize(
    ("row", "kept"),
    [
        ("Total,0,70,0,30", True),
        ("SUM,10,90,0,20", True),
        ("Total,15,150.25,0,60", False),
        ("Total:,,150.3,,", False),
        ("Summe,,,,", False),
    ],
)
def test_a_last_unit_is_dropped_only_if_it_is_the_sum(small, row, kept):
    case = small(units=UNITS + row)
    assert [unit.name for unit in case.system.units] == ["G", "H", *[row.split(",")[0]] * kept]
    assert any("taken as a total" in note for note in case.notes) != kept


def test_a_total_is_found_beside_row_numbers_and_under_a_decimal_comma(small):
    units = "no;name;pmin_mw;pmax_mw;start_time_h;cost_linear\n1;G;0;1.000,5;0;2\n2;H;0;9,5;0;4\n"
    for row in (";Total;0;1.010;0;6", "3;Total;0;1010;0;6"):
        assert len(small(units=units + row).system.units) == 2


@pytest.mark.parametrize(
    "tables",
    [
        {"units": UNITS + "Total,15,150.25,0,30"},
        {"storage": "name,power_mw,energy_mwh\nS,5,20\nTotal,5,20"},
    ],
)
def test_a_row_that_could_be_either_is_refused(small, tables):
    with pytest.raises(InputError, match=r"row \d, 'Total', may be a total"):
        small(**tables)


def test_a_total_is_found_in_any_column_but_not_as_a_units_bus(small):
    stores = "power_mw,energy_mwh,name\n5,20,S\n5,30,T\n10,50,Total"
    assert [store.name for store in small(storage=stores).system.stores] == ["S", "T"]
    units = "name,pmin_mw,pmax_mw,start_time_h,cost_linear,bus\nG,0,90,0,9,A\nH,0,90,0,9,Total"
    assert [unit.name for unit in small(units=units).system.units] == ["G", "H"]


def test_an_entry_with_one_figure_that_is_a_sum_is_kept_with_a_warning(small):
    case = small(units=UNITS + "Total,15,300,0,90")
    assert case.system.units[2].pmax_mw == 300
    assert [type(note) for note in case.notes] == [Caveat]


def test_lines_buses_and_stores_named_total_in_frames():
    ends = {"from_bus": ["A", "B", "A"], "to_bus": ["B", "SUM", "SUM"]}
    figures = {"reactance_pu": [0.1, 0.1, 0.2], "limit_mw": [50, 50, 100]}
    unit = {"pmin_mw": 0, "pmax_mw": 90, "start_time_h": 0, "cost_linear": 9, "bus": "A"}
    case = sim.Case(
        pd.DataFrame(unit, ["G", "Total"]),
        pd.DataFrame({"hour": [1], "load_mw": 40, "wind_mw": 0}),
        lines=pd.DataFrame(ends | figures, ["a", "b", "Total"]),
        buses=pd.DataFrame({"load_share": [1, 1, 2]}, ["A", "B", "SUM"]),
        storage=pd.DataFrame({"power_mw": 5, "energy_mwh": 9, "bus": "SUM"}, ["Sum"]),
    ).replace()
    assert case.buses.load_share.tolist() == [0.25, 0.25, 0.5]
    assert [t.name.iloc[-1] for t in (case.units, case.lines, case.storage)] == [
        "Total",
        "Total",
        "Sum",
    ]


def test_a_series_drops_its_footer_but_not_an_hour_of_the_area_total(small):
    footer = "hour,load_mw,wind_mw\n1,50,0\n2,80,0\nTotal,0.13 GWh,0"
    area = "area,hour,load_mw,wind_mw\nTotal,1,50,0\nTotal,2,80,0"
    for series in (footer, area):
        assert small(series=series).system.load_mw.tolist() == [50, 80]

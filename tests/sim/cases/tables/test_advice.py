"""What a message advises can be followed, and leads to the right figures."""

import gzip
import re

import pytest

from sim.cases.tables import bus_columns, units
from sim.cases.tables import storage as stores
from sim.cases.tables.network import BUS_SCHEMA, LINE_SCHEMA
from sim.errors import InputError, unknown
from sim.inputs.times.clock import marks_in
from sim.inputs.times.zones import zone_in_header

UNIT = "name,pmin_mw,pmax_mw,start_time_h,cost_linear,{}\nG,0,90,0,9,{}"


@pytest.mark.parametrize(
    ("schema", "header", "meant"),
    [
        (stores.SCHEMA, "eff_discharge", "discharge_efficiency"),
        (stores.SCHEMA, "efficency_discharge", "discharge_efficiency"),
        (stores.SCHEMA, "gen_efficiency", "discharge_efficiency"),
        (stores.SCHEMA, "discharge_max_mw", ""),
        (stores.SCHEMA, "min_charge_mw", ""),
        (stores.SCHEMA, "charge_cost_per_mwh", ""),
        (units.SCHEMA, "stop_ramp_mw", "shutdown_ramp_mw"),
        (units.SCHEMA, "down_ramp_mw", "ramp_down_mw"),
        (units.SCHEMA, "ramp_shutdown", "shutdown_ramp_mw"),
        (units.SCHEMA, "pmix_mw", "pmax_mw pmin_mw"),
        (units.SCHEMA, "final_mw", ""),
        (units.SCHEMA, "must_not_run", ""),
        (units.SCHEMA, "warm_start_cost", ""),
        (LINE_SCHEMA, "resistance_pu", ""),
        (LINE_SCHEMA, "min_limit_mw", ""),
        (BUS_SCHEMA, "pv_capacity_mw", ""),
        (bus_columns.SCHEMA, "reserve_up_mw", "reserve_mw"),
        (bus_columns.SCHEMA, "reserve_down_mw", ""),
        (bus_columns.SCHEMA, "load_forecast_mw", ""),
        (bus_columns.SCHEMA, "wind_real_mw", ""),
    ],
)
def test_no_column_is_suggested_that_the_header_contradicts(schema, header, meant):
    assert [column.name for column in schema.resembled(header)] == meant.split()


def test_no_key_is_suggested_that_the_given_one_contradicts():
    keys = ["penalties.unserved", "penalties.overgeneration"]
    assert "mean" not in str(unknown("key", "penalties.undergeneration", keys))
    assert "mean 'penalties.unserved'" in str(unknown("key", "penalties.unservd", keys))


def test_efficiencies_with_their_words_the_other_way_round(small):
    table = "name,power_mw,energy_mwh,efficiency_charge,efficiency_discharge\npond,20,80,0.8,0.9"
    (store,) = small(storage=table).system.stores
    assert (store.charge_efficiency, store.discharge_efficiency) == (0.8, 0.9)


def test_a_column_that_the_model_lacks_is_given_no_key(small):
    (warning,) = small(units=UNIT.format("co2_t_per_mmbtu", 0.05)).notes
    assert "'co2_t_per_mmbtu'" in warning and "case.columns" not in warning


def test_the_key_that_is_advised_exists(small):
    table = UNIT.format("curve_mw_1,curve_cost_1,curve_mv_2,curve_cost_2", "0,0,90,450")
    table = table.replace(",0,9,", ",0,,")
    with pytest.raises(InputError, match="Did you mean curve_mw_2") as refusal:
        small(units=table)
    key = re.search(r"case\.columns\.(\w+)", str(refusal.value))[1]
    assert small(units=table, columns={key: "curve_mv_2"}).system.units[0].cost(90) == 450


def test_a_shedding_unit_must_be_one_of_the_units(small):
    with pytest.raises(InputError, match=r"case\.shedding_units: there is no unit 'K'"):
        small(shedding_units=["K"])


def test_a_file_that_is_no_text_is_not_blamed_on_its_code_page(small, tmp_path):
    (packed := tmp_path / "units.csv.gz").write_bytes(gzip.compress(bytes(range(256))))
    with pytest.raises(InputError, match="it is not text"):
        small(units=packed)


@pytest.mark.parametrize(
    ("header", "zone"),
    [
        *dict.fromkeys(["time_utc", "TIMEUTC", "datetimegmt", "GMTIntervalEnd"], "UTC").items(),
        ("MTU (CET/CEST)", "Europe/Brussels"),
        *dict.fromkeys(["time_mgmt", "TimeMgmt", "time_sgmt", "gmtk_time", "time_outc"]).items(),
        *dict.fromkeys(["time_utc_plus_1", "time_utc1", "Time (UTC\u22125)", "time GMT 2"]).items(),
        *dict.fromkeys(["time (not UTC)", "time_test/edt"]).items(),
    ],
)
def test_only_a_zones_name_in_a_header_is_a_zone(header, zone):
    assert zone_in_header(header) == zone


def test_only_the_word_end_in_a_header_marks_an_end(small):
    headers = ("INTERVALENDGMT", "hourending", "time_endesa", "period_endogenous")
    assert list(map(marks_in, headers)) == ["end", "end", None, None]
    case = small(series="time_mgmt,load_mw,wind_mw\n2030-01-01 00:00,5,0\n2030-01-01 01:00,5,0")
    assert case.times.tz is None

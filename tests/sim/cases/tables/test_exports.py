"""Small files of the kinds that operators and other tools write, each with its right result."""

import pytest

import sim
from sim.cases.loading import bundled
from tests.paths import ROOT

FAULTS = ROOT / "tests/sim/cases/faults"
CASE = ["+case=custom", "case.units=units.csv", "case.series=series.csv"]
WIND = ["case.wind_file=wind.csv", "case.wind_capacity_mw=100"]
SMALL = ["search=quick", "evaluation.realizations=2", "evaluation.confirm=0", "evaluation.verify=0"]


@pytest.fixture
def within(tmp_path, monkeypatch):
    def call(folder, command, *words):
        monkeypatch.chdir(FAULTS / folder)
        return command(*words, {"hydra.run.dir": tmp_path}, quiet=True)

    return call


@pytest.mark.parametrize(
    ("folder", "words", "cost", "note"),
    [
        ("interval_end_series", WIND, 3000, "taken as the end of its interval"),
        ("zone_after_interval", [*WIND, "case.format.timezone=Europe/Berlin"], 400, ""),
        ("zone_after_interval", WIND, 400, ""),
        ("mwh_per_quarter_hour", ["case.columns.load=consumption"], 20_000, "energy is divided"),
        ("unit_columns_dropped", [], 14_600, "'MinUpTime' as min_up_h, 'NoLoadCost' as cost_fixed"),
        ("wind_file_time_key", [*WIND, "case.columns.time=Beginn"], 1400, ""),
        ("date_column_unnameable", ["case.columns.time=Von", WIND[1]], 1400, ""),
        ("date_column_unnameable", ["case.columns.date=Datum", WIND[1]], 1400, ""),
        ("date_column_unnameable", [WIND[1]], 1400, ""),
        ("blanks_outside_window", ["hours=24"], 24_000, ""),
        ("blank_quarter_rows", [], 2200, "load_mw has a figure every 30 minutes"),
        ("settlement_periods", ["case.columns.time=period"], 24_000, "periods of 30 minutes"),
        ("settlement_periods", [], 24_000, ""),
    ],
)
def test_the_cost_is_right(within, folder, words, cost, note):
    info = within(folder, sim.solve, CASE, words).info
    assert info["objective"] == pytest.approx(cost)
    assert note in " ".join(info["notes"])
    assert info["warnings"] == []


def test_blanks_inside_the_window_are_named(within):
    with pytest.raises(sim.InputError, match=r"(?s)row 28, column 'load_mw'.*start and hours"):
        within("blanks_outside_window", sim.solve, CASE, "hours=27")


def read(folder, units="units.csv"):
    return bundled("custom", units=FAULTS / folder / units, series=FAULTS / folder / "series.csv")


def test_workbooks():
    first, second = read("workbooks", "merged.xlsx").system.units
    assert (second.min_up_h, second.start_costs) == (first.min_up_h, first.start_costs)
    assert second.min_up_h == 8
    with pytest.raises(sim.InputError, match=r"row 3.*#DIV/0!"):
        read("workbooks", "prefixed_error.xlsx")


def test_min_on_is_the_minimum_up_time():
    cheap = read("wrong_suggestion").system.units[0]
    assert (cheap.min_up_h, cheap.min_down_h) == (6, 2)


@pytest.mark.slow
def test_a_plan_and_a_curve_as_people_save_them(within):
    curve = f"error_curve.file={FAULTS / 'curve_cp1252/curve.yaml'}"
    more = "case.wind_capacity_mw=300", "plan=plan.csv", "policies=two_stage", curve
    assert "Coal 1" in set(within("plan_nbsp", sim.run, CASE, SMALL, more).commitment.unit)


def test_histories(within):
    words = "history=history.csv", "capacity_mw=1000"
    with pytest.raises(sim.InputError, match="the header row is missing"):
        within("no_header", sim.calibrate, words)
    warnings = within("lead_48h_no_warning", sim.calibrate, words).warnings
    assert any("48 h" in text and "overstates day-ahead errors" in text for text in warnings)

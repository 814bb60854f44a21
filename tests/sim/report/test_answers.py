"""The manager's sections, against the stored tables and hand calculations."""

import json
import shutil
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import sim
from sim import report
from sim.cli.main import main
from sim.report import reading
from sim.report.amounts import mean_of
from sim.report.sections.commitment import MAINTENANCE
from sim.report.sections.network import congestion_of, line_rents, network_sections
from sim.report.sections.opening import opening
from sim.report.sections.parties import LOAD, OTHER, SELLER, condensed, positions
from sim.report.sections.risk import risk_sections
from sim.report.sections.spending import spending_sections
from sim.report.sections.variants import variant_answer, variant_basis
from sim.report.supply import supply_of
from sim.results.statistics.estimates import serial_interval
from tests.paths import ROOT
from tests.sim.report import folders, grids
from tests.sim.report.test_page import page, tagged
from tests.sim.report.years import tiled

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
RELEASE = ROOT / "tests/releases/format_6"
COUNT, POLICY = 12, "three_stage"


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """A windy night with an export, and then a peak that the derated tie cannot serve."""
    units = pd.DataFrame(
        [
            ("Coal", "West", "coal", "Ann", 40, 200, 9, 2, 8, 8, False, 60, 3),
            ("Gas", "East", "gas", "Bob", 20, 120, 7, 1, 2, -8, False, 20, 3),
            ("Oil", "East", "oil", "", 5, 40, 11, 5, 0, -8, False, None, None),
            ("Export", "West", "trade", "load", -30, 0, None, 12, 0, 8, True, None, None),
        ],
        columns=[
            "name",
            "bus",
            "fuel",
            "owner",
            "pmin_mw",
            "pmax_mw",
            "heat_rate",
            "cost_linear",
            "start_time_h",
            "initial_h",
            "must_run",
            "mttf_h",
            "mttr_h",
        ],
    )
    series = {
        "hour": range(1, 9),
        "load_mw@East": [60, 60, 70, 150, 220, 290, 200, 100],
        "wind_mw@West": [190, 180, 150, 80, 40, 20, 30, 60],
        "limit_mw@tie": [150] * 4 + [100] * 4,
    }
    case = sim.Case(
        units=units.assign(start_heat=[100, 50, 10, None]),
        series=pd.DataFrame(series),
        buses=pd.DataFrame({"name": ["West", "East"], "wind_capacity_mw": [200, 0]}),
        lines=pd.DataFrame(
            [("tie", "West", "East", 0.1, 150)],
            columns=["name", "from_bus", "to_bus", "reactance_pu", "limit_mw"],
        ),
        fuels=pd.DataFrame(
            {"name": ["coal", "gas", "oil", "trade"], "price": [2, 4, 9, 0]}
            | {"co2_t": [0.1, 0.05, 0.07, 0]}
        ),
        maintenance=pd.DataFrame(
            {"unit": ["Gas", "Coal"], "start": [1, 7], "end": [2, 8], "available_mw": [0, 90]}
        ),
        wind_cost=-15,
    )
    keys = {"evaluation.realizations": COUNT, "evaluation.confirm": 0, "evaluation.verify": 0}
    keys |= {"hydra.run.dir": tmp_path_factory.mktemp("fleet"), "search.effort": 0.02}
    with mock.patch("sim.report.write_report"):
        words = (
            "search=quick",
            "workers=1",
            "outages=from_gate",
            f"policies=[deterministic,{POLICY}]",
        )
        return sim.run(words, keys, case=case, quiet=True)


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    return tiled(sim.load(RELEASE / "backtest"), tmp_path_factory.mktemp("year") / "0", 366)


@pytest.mark.slow
def test_output_and_co2_are_those_of_the_audited_accounts(fleet):
    supply = supply_of(fleet, POLICY)
    stored = fleet.read("fuels", policy=POLICY).set_index("fuel")
    for ours, column in (
        (supply.mwh.mean(), "mwh"),
        ((supply.given_mw + supply.taken_mw).sum(), "mwh"),
        (supply.co2_t.mean(), "co2_t"),
        (supply.hourly_co2_t.sum(), "co2_t"),
    ):
        assert ours[stored.index].tolist() == pytest.approx(stored[column].tolist())
    drawn = folders.steps(report.generation_figure(fleet).axes[0])
    exports = fleet.read("dispatch", policy=POLICY, unit="Export").groupby("hour")["mw"].mean()
    assert exports.min() < -1 and drawn[""].values == pytest.approx(exports.to_numpy())
    assert drawn["load shed"].values + drawn[""].values == pytest.approx(drawn["load"].values)
    top = folders.steps(report.co2_figure(fleet).axes[0])["oil"].values
    assert top.sum() == pytest.approx(fleet.info["policies"][POLICY]["co2_t"])


@pytest.mark.slow
def test_the_gains_add_up_and_an_owner_may_be_called_load(fleet):
    left, figures = positions(fleet, POLICY, True), fleet.info["policies"][POLICY]
    units = fleet.read("units", policy=POLICY).set_index("unit")
    profit = units["revenue"] + units["make_whole"] - units["cost"]
    for party, unit in (("Ann", "Coal"), ("load", "Export"), ("oil (no owner)", "Oil")):
        assert left[SELLER, party] == pytest.approx(profit[unit])
    assert left[LOAD] == -figures["load_payment"] - figures["make_whole"]
    penalties = (figures[f"{x}_cost"] for x in ("unserved", "overgeneration", "reserve_shortfall"))
    assert left[OTHER, "penalties"] == pytest.approx(-sum(penalties))
    assert left.sum() == pytest.approx(-figures["expected_cost"])
    bars = [bar.get_width() for bar in report.gains_figure(fleet).axes[0].patches]
    assert sum(bars) == pytest.approx(fleet.savings["mean"][0], abs=1)


@pytest.mark.slow
def test_the_rent_is_the_flow_times_the_difference_of_prices(fleet):
    prices = fleet.read("buses", policy=POLICY).pivot(
        index=["realization", "hour"], columns="bus", values="price"
    )
    flow_mw = fleet.read("flows", policy=POLICY)["mw"].to_numpy()
    rent = (prices["East"] - prices["West"]) @ flow_mw / COUNT
    assert rent > 1000 and line_rents(fleet, POLICY).tolist() == pytest.approx([rent])


@pytest.mark.slow
def test_the_page_of_a_fleet(fleet):
    html = page(fleet)
    assert tagged(html, "h2")[:7] == [
        *("Generation by fuel", "CO2", "Prices", "Load at risk", "The lines that cost most"),
        *("Who gains and who loses", "Policies"),
    ]
    assert f"It emits {fleet.info['policies'][POLICY]['co2_t']:,.0f} ± " in tagged(html, "p")[1]
    assert "100 to 150" in tagged(html, "td") and "It is negative in" in html
    scarce = (fleet.read("hours", policy=POLICY, realization=0)["day_ahead_price"] > 500).sum()
    assert f"the penalties in {scarce} hour" in html
    hours = fleet.read("hours", policy=POLICY)
    (risk,) = risk_sections(fleet)
    assert risk.table.rows[0][:2] == ["East", f"{hours['unserved_mw'].sum() / COUNT:,.3f}"]
    shed_mw = risk.figures[0].axes[0].patches[0].get_data().values
    assert shed_mw == pytest.approx(hours.groupby("hour")["unserved_mw"].mean().to_numpy())
    axes = report.price_duration_figure(fleet).axes[0]
    assert folders.steps(axes)[POLICY].values.tolist() == sorted(hours["price"], reverse=True)
    assert axes.get_ylim()[0] < hours["price"].min() < 0


@pytest.mark.slow
def test_maintenance_and_exports_in_the_detail_and_the_replay(fleet, capsys):
    figure = report.commitment_figure(fleet)
    names = [text.get_text() for text in figure.axes[0].texts]
    gas = folders.cells(figure)[names.index("Gas")]
    assert [colour == MAINTENANCE for colour in gas] == [True] * 2 + [False] * 6
    (derate,) = (c for c in figure.axes[0].collections if c.get_label() == "Planned derate")
    assert derate.get_segments()[0].tolist() == [[x, names.index("Coal")] for x in (6.5, 8.5)]
    drawn = folders.steps(report.day_figure(fleet, 0).axes[0])
    exports = fleet.read("dispatch", policy=POLICY, unit="Export", realization=0)["mw"]
    assert drawn["Exports"].values == pytest.approx(exports.to_numpy())
    assert drawn["Unserved"].values == pytest.approx(drawn["Load and exports"].values)
    assert main(["replay", str(fleet.path)]) == 0
    told = capsys.readouterr().out
    for words in (
        "Gas is on a planned outage through hour 2",
        "Gas is back from its planned outage",
        "Coal is derated to 90 MW through hour 8",
        "exports 30.0",
        "price -$15.00/MWh",
    ):
        assert words in told


def test_a_line_binds_the_way_of_that_hours_limit(tmp_path):
    grids.write(tmp_path, binding={(POLICY, 0, 2, 0): (5, 8)})  # nearer -80 than its usual 100
    case = json.loads((tmp_path / "case.json").read_text())
    (tmp_path / "case.json").write_text(
        json.dumps(case | {"hourly": {"limit_mw@tie": [100, 5] * 2}})
    )
    results = sim.load(tmp_path)
    assert congestion_of(results)[POLICY].share[0].tolist() == [1 / 16, 0]
    assert line_rents(results, POLICY).to_dict() == {0: 5 * 8 / 4}
    assert list(network_sections(results))[-1].table.rows[0][1:3] == ["North → South", "5 to 100"]


def test_rents_count_either_direction(tmp_path):
    rents = line_rents(grids.write(tmp_path, "backtest"), POLICY)
    assert rents.to_dict() == {0: (100 * (10 + 20 + 60) + 80 * 4) / 4}


@pytest.mark.parametrize("kind", ["run", "backtest"])
def test_each_samples_output_is_found_across_row_groups(kind, request):
    results = request.getfixturevalue(kind)
    supply = supply_of(results, POLICY)
    assert supply.mwh["wind"].tolist() == [200, 80, 370, 0]
    assert supply.mwh[""].tolist() == [600, 680, 430, 745]


def test_the_opening_and_what_is_left_out(run):
    assert opening(run)[0] == (
        "Under three_stage the system costs $1,528 over 4 hours, "
        "which is $298 ± 198 (16%) less than under two_stage."
    )
    assert tagged(page(run), "h2")[:3] == ["Generation by fuel", "Load at risk", "Policies"]
    for figure, cause in ((report.co2_figure, "emits"), (report.gains_figure, "no accounts")):
        with pytest.raises(sim.InputError, match=cause):
            figure(run)


def test_a_backtest_shows_risk_by_the_hour_of_the_day(backtest):
    by_hour, by_day = (a.patches[0].get_data().values for a in report.risk_figure(backtest).axes)
    assert by_hour.tolist() == [20 + 25, 20 + 10, 10, 10]
    assert by_day.tolist() == [0, 40, 0, 55]


def test_the_least_affected_sellers_share_a_row():
    parties = pd.MultiIndex.from_tuples([*((SELLER, f"o{n}") for n in range(20)), LOAD])
    gains = pd.DataFrame({"gain": [(-1) ** n * (n + 1.0) for n in range(21)]}, parties)
    shown = condensed(gains, gains)["gain"].droplevel(0)
    assert shown.index[[0, 10, 11, 12]].tolist() == ["o18", "o19", "9 others", "load"]
    assert shown.sum() == gains["gain"].sum()


def test_a_year_goes_by_weeks_and_months(year):
    (section,) = spending_sections(year)
    days = year.read("realizations", policy=POLICY)
    months = days.groupby(days["day"].astype(str).str[:7])["total_cost"].agg(["size", "sum"])
    assert [[row[0], row[1], row[3]] for row in section.table.rows[:-1]] == [
        [month, str(size), f"{cost:,.0f}"] for month, size, cost in months.itertuples()
    ]
    load_mw = year.read("hours", policy=POLICY)["load_mw"]
    drawn = folders.steps(report.generation_figure(year).axes[0])["load"].values
    assert drawn == pytest.approx(load_mw.groupby(load_mw.index // 168).mean().to_numpy())
    assert len(page(year)) < 1_000_000


def test_a_backtests_intervals_are_those_of_its_summary(year):
    drifting = np.random.default_rng(0).normal(size=50).cumsum()
    assert mean_of(year, drifting).ci95 == serial_interval(drifting)


def test_backtests_are_compared_on_the_days_that_they_share(tmp_path):
    short, starts = sim.load(RELEASE / "backtest"), ["2020-01-01", "2020-01-02", "2021-01-01"]
    jobs = [tiled(short, tmp_path / str(n), 6, start) for n, start in enumerate(starts)]
    shutil.copy(RELEASE / "sweep/manifest.json", tmp_path)
    summary = json.loads((RELEASE / "sweep/summary.json").read_text())
    summary |= {"command": "backtest", "keys": ["start"], "differences": []}
    summary["jobs"] = [
        {"job": n, "values": {"start": start}, "error": None} for n, start in enumerate(starts)
    ]
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    sweep = sim.load(tmp_path)
    changes = report.sweep_changes(sweep)
    first, second = (job.read("realizations", policy=POLICY).set_index("day") for job in jobs[:2])
    daily = (second["total_cost"] - first["total_cost"]).dropna().to_numpy()
    (cost,) = changes[changes["figure"] == "cost"].itertuples()
    assert len(daily) == 5 and cost.change == pytest.approx(daily.mean())
    assert [cost.ci95_low, cost.ci95_high] == pytest.approx(serial_interval(daily))
    assert variant_answer(sweep)[0].startswith("Against start=2020-01-01, start=2020-01-02 changes")
    assert variant_basis(sweep).endswith("for want of shared days: job 2.")
    assert tagged(page(sweep), "h2")[:3] == ["Cost", "Generation by fuel", "Jobs"]


@pytest.mark.parametrize(
    "path",
    sorted(RELEASE.parent.glob("format_*/**/hours.parquet")),
    ids=lambda path: str(path.parent.relative_to(RELEASE.parent)),
)
def test_every_released_folder_gives_its_own_output_and_cost(path):
    results = sim.load(path.parent)
    policy = reading.chosen_policy(results, None)
    supply, fuel = (
        supply_of(results, policy),
        {u.name: u.fuel for u in reading.system_of(results).units},
    )
    rows, count = results.read("dispatch", policy=policy), reading.sample_shape(results)[0]
    for (name, hour), mw in rows.groupby([rows["unit"].map(fuel), "hour"])["mw"].sum().items():
        assert supply.given_mw[name][hour - 1] + supply.taken_mw[name][hour - 1] == pytest.approx(
            mw / count
        )
    cost = results.info.get("objective") or reading.costs_by_policy(results)[policy].sum() / count
    bars = report.period_cost_figure(results).axes[0].patches
    assert sum(bar.get_height() for bar in bars) == pytest.approx(cost)


def test_an_earlier_solve_says_why_it_has_no_figure_of_generation():
    with pytest.raises(sim.InputError, match="--from"):
        report.generation_figure(sim.load(RELEASE / "solve"))

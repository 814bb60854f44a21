from datetime import date

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

from sim import InputError, report
from sim.report.figures.canvas import ORANGE, short
from sim.report.figures.commitment import PLANNED, SHADES
from sim.report.figures.costs import _exceedance
from sim.report.figures.timeline import EventLanes
from sim.report.streaming import running_share
from tests.sim.report import folders


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return folders.write(tmp_path_factory.mktemp("run"))


@pytest.fixture(scope="module")
def backtest(tmp_path_factory):
    return folders.write(tmp_path_factory.mktemp("backtest"), "backtest")


def steps(axes):
    return {patch.get_label(): patch.get_data() for patch in axes.patches}


def lines(axes):
    return {line.get_label(): line.get_xydata().T.tolist() for line in axes.lines}


def cells(figure):
    return [[to_hex(cell).upper() for cell in row] for row in figure.axes[0].images[0].get_array()]


def test_a_saving_is_drawn_with_its_interval(run):
    _, interval, mean = report.savings_figure(run).axes[0].lines
    assert (list(interval.get_xdata()), list(mean.get_xdata())) == ([100, 495], [297.5])


def test_the_cost_distribution(run):
    curves, histogram = report.cost_figure(run).axes
    assert lines(curves)["three_stage"] == [[800, 1010, 1300, 3000], [100, 75, 50, 25]]
    counts, edges, _ = histogram.patches[0].get_data()
    assert (counts.sum(), edges[0], edges[-1]) == (4, -10, 1000)


def test_a_thinned_curve_is_exact_at_its_points_and_keeps_the_tail():
    costs = np.random.default_rng(0).integers(0, 5000, 20_000).astype(float)
    dollars, shares = _exceedance(costs)
    assert shares == pytest.approx([(costs >= cost).mean() for cost in dollars])
    assert list(dollars[-20:]) == sorted(costs)[-20:]
    assert dollars[0] == costs.min() and len(dollars) <= 400


def test_the_commitment_chart_shades_how_often_an_hour_is_added(run):
    assert running_share(run, "three_stage", 1, 4)[1].tolist() == [0, 0.25, 0.5, 1]
    off = "#FFFFFF"
    assert cells(report.commitment_figure(run)) == [
        [PLANNED] * 4,
        [off, SHADES[0.2], SHADES[0.5], PLANNED],
        [SHADES[0.2], off, off, off],
    ]
    assert cells(report.commitment_figure(run, "two_stage"))[1] == [off, off, off, PLANNED]


def test_a_large_fleet_shows_the_units_that_switch_and_counts_the_rest(tmp_path):
    figure = report.commitment_figure(folders.write(tmp_path, idle_units=1000))
    assert len(cells(figure)) == 2
    assert "1 always on, 1,000 never on" in figure.axes[0].get_title("left")


def test_the_wind_fan(run):
    fan = steps(report.wind_figure(run).axes[0])
    assert (fan["Lowest to highest"].baseline[0], fan["Lowest to highest"].values[0]) == (0, 120)
    assert (fan["25% to 75%"].baseline[0], fan["25% to 75%"].values[0]) == (15, 67.5)
    assert fan["The worst day"].values.tolist() == [0] * 4


@pytest.mark.parametrize("kind", ["run", "backtest"])
def test_the_worst_day(kind, request):
    stack, _, events = report.day_figure(request.getfixturevalue(kind), "worst").axes
    layers = {name: step for name, step in steps(stack).items() if name != "Load"}
    assert {name: (step.values - step.baseline).tolist() for name, step in layers.items()} == {
        "Slow units": [160] * 4,
        "Subfast, planned": [0, 0, 0, 30],
        "Subfast, added": [0, 30, 30, 0],
        "Fast units": [15, 0, 0, 0],
        "Unserved": [25, 10, 10, 10],
    }
    assert stack.get_title("left").endswith("$3,000, 55.0 MWh unserved")
    assert [text.get_text() for text in events.texts] == ["Check", "gas", "peaker", "Load shed"]
    assert lines(events) == {
        "Test passed": [[0, 3], [0, 0]],
        "Test failed": [[1, 2], [0, 0]],
        "Decided": [[1, 2], [1, 1]],
    }
    assert events.collections[0].get_paths()[0].get_extents().intervalx.tolist() == [1.5, 3.5]


def test_curtailed_wind_stands_above_the_load(run):
    curtailed = steps(report.day_figure(run, 2).axes[0])["Wind curtailed"]
    assert curtailed.baseline.tolist() == [200] * 4
    assert curtailed.values.tolist() == [220, 220, 220, 250]


def test_days_are_found_by_rank_number_or_date(run, backtest):
    def title(*arguments):
        return report.day_figure(*arguments).axes[0].get_title("left")

    assert title(run) == "three_stage, realization 0: $1,010"
    assert title(run, 2, "two_stage") == "two_stage, realization 2: $800"
    for day in ("2020-07-03", date(2020, 7, 3), pd.Timestamp("2020-07-03")):
        assert title(backtest, day) == "three_stage, 2020-07-03: $800"


def test_units_beyond_the_last_lane_share_one():
    added = np.tri(9, dtype=bool)
    hours = pd.DataFrame(0, range(9), ["unserved_mw", "overgeneration_mw", "reserve_shortfall_mw"])
    timeline = EventLanes(
        pd.DataFrame({"stage": []}), hours, list("abcdefghi"), added, added[:0], 0
    )
    assert timeline.labels == [*"hgfed", "3 more subfast", "1 subfast, all day"]
    assert timeline.lanes[-2].active.tolist() == [True] * 3 + [False] * 6


def test_a_backtest_day_by_day(backtest):
    daily, total = report.daily_savings_figure(backtest).axes
    assert daily.patches[0].get_data().values[::2].tolist() == [-10, 200, 0, 1000]
    assert lines(total)["three_stage over two_stage"][1] == [-10, 190, 190, 1190]
    assert total.get_xticklabels()[0].get_text() == "2020-07-01"
    assert lines(report.wind_figure(backtest).axes[0])["Actual"][1][::4] == [50, 20, 120, 0]
    gas = cells(report.commitment_figure(backtest))[1]
    assert [hour for hour, cell in enumerate(gas, 1) if cell == ORANGE] == [7, 14, 15]


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (lambda run: report.day_figure(run, 4), "realization from 0 to 3, not 4"),
        (lambda run: report.day_figure(run, "best"), "'typical', 'worst' or"),
        (lambda run: report.commitment_figure(run, "three"), "two_stage, three_stage"),
        (report.daily_savings_figure, "drawn for a backtest"),
        (report.sweep_figure, "drawn for a sweep"),
        (report.search_figure, "No policy .* was searched"),
        (lambda run: report.wind_figure(run.path), "what sim.load returns"),
    ],
)
def test_refusals_name_the_cause(run, draw, cause):
    with pytest.raises(InputError, match=cause):
        draw(run)


def test_a_long_name_keeps_both_ends():
    assert short("north-" + "x" * 50 + "-17", 14) == "north-…xxxx-17"

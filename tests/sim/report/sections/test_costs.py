import numpy as np
import pytest

from sim import report
from sim.report.canvas import ORANGE
from sim.report.sections.costs import _exceedance
from tests.sim.report.folders import cells, lines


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


def test_a_backtest_day_by_day(backtest):
    daily, total = report.daily_savings_figure(backtest).axes
    assert daily.patches[0].get_data().values[::2].tolist() == [-10, 200, 0, 1000]
    assert lines(total)["three_stage over two_stage"][1] == [-10, 190, 190, 1190]
    assert total.get_xticklabels()[0].get_text() == "2020-07-01"
    assert lines(report.wind_figure(backtest).axes[0])["Actual"][1][::4] == [50, 20, 120, 0]
    gas = cells(report.commitment_figure(backtest))[1]
    assert [hour for hour, cell in enumerate(gas, 1) if cell == ORANGE] == [7, 14, 15]

from datetime import date

import numpy as np
import pandas as pd
import pytest

from sim import report
from sim.report.sections.days import EventLanes
from tests.sim.report.folders import lines, steps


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

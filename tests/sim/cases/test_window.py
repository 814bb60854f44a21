from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sim.cases.case_data import CaseData
from sim.cases.loading import bundled
from sim.cases.window import window
from sim.errors import InputError
from solvers.model.system import SERIES

DAY = bundled("ten_unit")
TIMES = pd.date_range("2024-10-20", periods=400, freq="h", tz="Europe/Brussels")
LONG = CaseData("long", replace(DAY.system, **dict.fromkeys(SERIES, np.arange(400.0))), TIMES)


@pytest.mark.parametrize(
    ("start", "hours", "first", "count"),
    [
        ("2024-10-21", None, 24, 24),
        ("2024-10-28T01:00", 3, 194, 3),
        (5, 2, 4, 2),
        (None, 48, 0, 48),
        ("2024-10-27T02:00+01:00", 1, 171, 1),
    ],
)
def test_a_window_holds_the_hours_asked_for(start, hours, first, count):
    found = window(LONG, start, hours)
    assert found.system.load_mw.tolist() == list(range(first, first + count))
    assert found.times.equals(TIMES[first : first + count])


@pytest.mark.parametrize(
    ("case", "start", "hours", "message"),
    [
        (LONG, None, None, "start=2024-10-20 hours=24, or go day by day: python -m sim backtest"),
        (LONG, "2024-10-27T02:00", None, "occurs twice"),
        (LONG, "2023-01-01", None, "runs from 2024-10-20T00:00"),
        (LONG, "01/11/2024", None, "not a date like"),
        (LONG, 399, 3, "at most 2"),
        (DAY, "2024-10-21", None, "has no times"),
        (DAY, 25, None, "past the last hour"),
    ],
)
def test_an_impossible_window_is_refused(case, start, hours, message):
    with pytest.raises(InputError, match=message):
        window(case, start, hours)

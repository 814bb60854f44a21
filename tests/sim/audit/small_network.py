"""Six hours on five buses, in which each kind of hour and of reserve test comes about.

West, middle and east form a ring. North hangs on a DC link, and the isle stands alone. Cheap power
in the west reaches the load in the east up to the limit of `WE`.

- Hour 1 is free of congestion. In hour 2 `WE` and the link bind.
- Hour 3 fails its test by the lines alone. `east` covers it, and `west` would not.
- Hour 4 cannot be covered, and sheds load in the east.
- In hour 5 the west curtails its wind and its profile, and in hour 6 the isle has a surplus.
"""

import numpy as np
import pandas as pd

import sim

UNITS = pd.DataFrame(
    [
        ("base", "W", 0, 600, 10, 8, 9),
        ("local", "E", 0, 60, 30, 8, 9),
        ("north", "N", 0, 50, 70, 8, 9),
        ("isle", "I", 10, 50, 25, 8, 9),
        ("west", "W", 5, 100, 15, 1, -9),
        ("east", "E", 5, 50, 40, 1, -9),
        ("spare", "E", 5, 20, 60, 1, -9),
    ],
    columns=["name", "bus", "pmin_mw", "pmax_mw", "cost_linear", "start_time_h", "initial_h"],
).assign(cost_fixed=50, start_cost=10, min_up_h=1, min_down_h=1)
LINES = pd.DataFrame(
    [
        ("WE", "W", "E", 0.1, 100, 0),
        ("WM", "W", "M", 0.15, 500, 0.5),
        ("EM", "E", "M", -0.05, 500, 0),
        ("WE2", "W", "E", 0.5, np.nan, 0),
        ("link", "N", "E", np.nan, 20, 0),
    ],
    columns=["name", "from_bus", "to_bus", "reactance_pu", "limit_mw", "shift_deg"],
)
BUSES = pd.DataFrame({"bus": list("WMENI"), "wind_capacity_mw": [100, 20, 0, 0, 0]})
SERIES = pd.DataFrame(
    {
        "hour": range(1, 7),
        "load_mw@E": [150, 230, 310, 420, 30, 150],
        "load_mw@N": [10, 30, 10, 10, 10, 10],
        "load_mw@I": [20, 20, 20, 20, 20, 5],
        "wind_mw@W": 50,
        "wind_mw@M": 10,
        "profile_max_mw@W": [20, 20, 20, 20, 80, 20],
    }
)
PLAN = pd.DataFrame(
    [(unit.name, hour, int(unit.initial_h > 0)) for unit in UNITS.itertuples() for hour in range(1, 7)],
    columns=["unit", "hour", "on"],
)


def small_case(hours=6):
    return sim.Case(units=UNITS, series=SERIES.head(hours), lines=LINES, buses=BUSES)


def run_small(folder, policies=("deterministic", "three_stage"), engine="milp"):
    settings = {
        "evaluation.engine": engine,
        "evaluation.realizations": 2,
        "evaluation.confirm": 0,
        "evaluation.verify": 0,
        "intraday.lead_hours": 1,
        "hydra.run.dir": folder,
    }
    keys = {"case": small_case(), "plan": PLAN, "policies": list(policies), "workers": 1}
    return sim.run(settings, **keys, quiet=True).path

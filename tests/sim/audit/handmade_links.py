"""Five hours on three buses, with a link that loses a tenth and costs $2, worked out by hand.

The wind earns $10 in the west, and costs $7 in the east. The south exports at $18.

- In hour 1 the link has room, and the line to the south is derated. In hour 2 the link is.
- In hour 3 the east's wind sets the price, and the link sends west.
- In hour 4 both ends have a surplus, which the link may not burn.
- In hour 5 the east sheds 10 MW, as its reserve test foresaw.
"""

import numpy as np
import pandas as pd

from tests.sim.audit.handmade import line, reserve_test, unit
from tests.sim.audit.handmade_fleets import PENALTIES, dispatch, event, write_day, write_solved

BUSES = list("WES")
UNITS = [
    unit("west", 0, 300, 8, 9, line(0, 16), bus="W"),
    unit("east", 0, 100, 8, 9, line(0, 50), bus="E"),
    unit("export", -10, 0, 8, 9, line(0, 18), bus="S", must_run=True),
]
OUTPUT_MW = {"west": [64, 40, 0, 0, 90], "east": [0, 27, 0, 0, 100], "export": [-4] + [-10] * 4}
LIMITS = {"limit_mw": 100, "reverse_limit_mw": 100, "shift_deg": 0, "from_bus": "W"}
LINES = [
    {"name": "link", "to_bus": "E", "reactance_pu": None, "efficiency": 0.9, "cost_per_mwh": 2},
    {"name": "WS", "to_bus": "S", "reactance_pu": 0.1, "efficiency": 1, "cost_per_mwh": 0},
]
HOURLY = {"limit_mw@link": [100, 50, 100, 100, 100], "limit_mw@WS": [4, None, 100, 100, 100]}
FLOWS = {
    "mw": {"link": [80, 50, -50, 0, 100], "WS": [4, 10, 10, 10, 10]},
    "shadow_price": {"link": [0, 27, 0, 0, 2682], "WS": [2, 0, 0, 0, 0]},
}
AT_BUSES = {
    "price": {
        "W": [16, 16, 10, -3000, 16],
        "E": [20, 50, 7, -3000, 3000],
        "S": [18, 16, 10, -3000, 16],
    },
    "load_mw": {"W": [0, 0, 55, 10, 0], "E": [72, 72, 10, 10, 200]},
    "wind_mw": {"W": [20] * 5, "E": [0, 0, 100, 0, 0]},
    "curtailed_mw": {"W": [0, 0, 0, 20, 0], "E": [0, 0, 40, 0, 0]},
    "profile_mw": dict.fromkeys("WE", (0, 0, 0, 30, 0)),
    "unserved_mw": {"E": [0, 0, 0, 0, 10]},
    "overgeneration_mw": {"W": [0, 0, 0, 10, 0], "E": [0, 0, 0, 20, 0]},
}
COSTS = {
    "production_cost": [1024 - 72, 640 + 1350 - 180, -180, -180, 1440 + 5000 - 180],
    "renewable_cost": [-200, -200, 420 - 200, 90, -200],
    "link_cost": [160, 100, 100, 0, 200],
    "unserved_cost": [0, 0, 0, 0, 30_000],
    "overgeneration_cost": [0, 0, 0, 90_000, 0],
}
MARGIN_MW = [348, 348, 455, 460, 220]


def case(hours):
    by_bus = {name: AT_BUSES[name] for name in ("load_mw", "wind_mw")}
    by_bus |= dict.fromkeys(("profile_min_mw", "profile_max_mw"), AT_BUSES["profile_mw"])
    by_bus = {
        name: {bus: list(mw[:hours]) for bus, mw in of.items()} for name, of in by_bus.items()
    }
    series = {name: np.sum(list(of.values()), axis=0).tolist() for name, of in by_bus.items()}
    network = {"buses": BUSES, "lines": [LIMITS | own for own in LINES], "series": by_bus}
    network["wind_capacity_mw"] = {"W": 50, "E": 100}
    network["renewable_costs"] = {"wind": [-10, 7, 0], "solar": [0, 0, 0], "profile": [1, 2, 0]}
    return {
        "units": UNITS,
        "series": series | {"reserve_mw": [0] * hours},
        "wind_capacity_mw": 150,
        "penalties": PENALTIES,
        "renewable_costs": {"wind": 99, "solar": 99, "profile": 99},
        "hourly": {name: mw[:hours] for name, mw in HOURLY.items()},
        "network": network,
    }


def tables(hours):
    def rows(key, names, columns):
        return pd.DataFrame(
            {"hour": index + 1, key: name}
            | {
                column: float(of[name][index]) if name in of else 0.0
                for column, of in columns.items()
            }
            for index in range(hours)
            for name in names
        )

    return {
        "buses": rows("bus", BUSES, AT_BUSES),
        "flows": rows("line", ["link", "WS"], FLOWS),
        "dispatch": dispatch({name: mw[:hours] for name, mw in OUTPUT_MW.items()}),
    }


def write_backtest(folder):
    traces = tables(5)
    buses = traces["buses"].drop(columns="bus")
    hours = buses.assign(price=buses.price * buses.load_mw).groupby("hour").sum().reset_index()
    traces["hours"] = hours.assign(price=hours.price / hours.load_mw, reserve_shortfall_mw=0.0)
    log = [
        event("check", hour, 1, passed=hour < 5, margin_mw=margin_mw, wind_mw=wind_mw)
        | {"required_mw": 0, "undeliverable_mw": 10 * (hour == 5)}
        | {"line": "link" if hour == 5 else None}
        for hour, margin_mw, wind_mw in zip(hours.hour, MARGIN_MW, hours.wind_mw, strict=True)
    ]
    log.append(event("uncovered", 5, 1, uncovered_mw=10, line="link"))
    triggers = {"three_stage": reserve_test([0])}
    write_day(folder, case(5), traces, COSTS, traces["dispatch"], lambda _: log, triggers, lead=1)


def write_solve(folder):
    """Of the first three hours."""
    write_solved(folder, case(3), tables(3), sum(sum(part[:3]) for part in COSTS.values()))

"""A scenario-day on a network, against HiGHS and PyPSA and at ten times the size; and whole runs.

python benchmarks/network_speed.py day|size|run

`day` needs the test extra. Its scenario-day is all of `three_stage`: checks, fast units and the
look-ahead. HiGHS only dispatches the 24 hours one at a time, each from the basis of the last, and
PyPSA dispatches four-hour windows, both under a fixed commitment and at linear costs.
"""

import logging
import sys
import tempfile
import tracemalloc
from pathlib import Path

import highspy
import numpy as np
from common import (
    SEARCHED,
    draw,
    model_of,
    networked,
    print_header,
    print_row,
    rules_of,
    run_command,
    timed,
)

import sim
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.milp.problems.starting import starting_plan
from tests.solvers.milp.grids import kirchhoff
from tests.systems.networks import in_a_ring

DAYS = ("2020-07-01", "2020-07-05", "2020-01-27")
PATHS = 256


def day_seconds(system, plan):
    wind = model_of(system, site_correlation=0.4)
    rules = rules_of(system, wind)
    evaluator = CompiledEvaluator(system, rules, draw(wind, rules, PATHS))
    return timed(lambda: evaluator.evaluate(plan), repeats=3) / PATHS


def offers_of(system, plan):
    """Each is a bus, a price, and its least and most MW by hour."""
    network, none, prices = system.network, np.zeros(system.hours), system.penalties
    offers = [
        (unit.bus, unit.full_load_price, on * unit.pmin_mw, (on | unit.is_fast) * unit.pmax_mw)
        for unit, on in zip(system.units, plan, strict=True)
    ]
    free_mw = network.profile_max_mw + network.at_buses(network.wind_mw)
    offers += [(bus, 0, none, mw) for bus, mw in enumerate(free_mw.T) if mw.any()]
    offers += [(bus, prices.unserved, none, mw) for bus, mw in enumerate(network.load_mw.T)]
    dumps = sorted({unit.bus for unit in system.units})
    return offers + [(bus, -prices.overgeneration, none - 1e4, none) for bus in dumps]


def highs_seconds(system, plan):
    topology, load_mw = system.network.topology, system.network.load_mw
    buses, prices, least, most = map(np.array, zip(*offers_of(system, plan), strict=True))
    leaving, laws, sides = kirchhoff(topology)
    supply = np.eye(len(leaving))[:, buses]
    rows = np.block([[supply, -leaving], [np.zeros((len(laws), len(buses))), laws]])
    highs = highspy.Highs()
    highs.silent()
    for price in prices:
        highs.addVariable(0, 0, price)
    for low, high in [*topology.limits_mw.T, *[(-np.inf, np.inf)] * len(leaving)]:
        highs.addVariable(low, high)
    for row, side in zip(rows, np.append(load_mw[0], sides), strict=True):
        highs.addRow(side, side, np.count_nonzero(row), np.flatnonzero(row), row[row != 0])

    def day():
        for hour, mw in enumerate(load_mw):
            highs.changeColsBounds(len(buses), range(len(buses)), least[:, hour], most[:, hour])
            highs.changeRowsBounds(len(mw), range(len(mw)), mw, mw)
            highs.run()
            assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

    return timed(day, repeats=3)


def pypsa_seconds(system, plan):
    import pypsa

    logging.disable(logging.WARNING)
    pypsa.options.general.allow_network_requests = False
    model, names = pypsa.Network(), system.network.topology.buses
    model.set_snapshots(range(system.hours))
    for name, mw in zip(names, system.network.load_mw.T, strict=True):
        model.add("Bus", name)
        model.add("Load", name, bus=name, p_set=mw)
    for line in system.network.topology.lines:
        ends = {"bus0": names[line.from_bus], "bus1": names[line.to_bus]}
        if line.reactance_pu is None:
            model.add("Link", line.name, p_nom=line.limit_mw, p_min_pu=-1, **ends)
        else:
            model.add("Line", line.name, x=line.reactance_pu, s_nom=line.limit_mw, **ends)
    for index, (bus, price, least, most) in enumerate(offers_of(system, plan)):
        limits = {"p_nom": 1e4, "p_min_pu": least / 1e4, "p_max_pu": most / 1e4}
        model.add("Generator", str(index), bus=names[bus], marginal_cost=price, **limits)
    options = {"solver_options": {"threads": 1, "output_flag": False}, "progress": False}
    return timed(lambda: model.optimize.optimize_with_rolling_horizon(None, 4, 3, **options))


def day():
    print_header("Day", "Scenario-day, µs", "On one bus", "HiGHS, ms", "Ratio", "PyPSA, s", "Ratio")
    for name in DAYS:
        system = networked(name)
        plan = starting_plan(system, system.wind_mw)
        ours, one_bus = day_seconds(system, plan), day_seconds(system.on_one_bus(), plan)
        highs, pypsa = highs_seconds(system, plan), pypsa_seconds(system, plan)
        cells = ours * 1e6, one_bus * 1e6, highs * 1e3, highs / ours, pypsa, pypsa / ours
        print_row(name, *(f"{cell:,.0f}" for cell in cells))


def size():
    system = networked("ieee118")
    plan = starting_plan(system, system.wind_mw)
    print_header("Buses", "Lines", "Units", "Scenario-day, ms", "MB of arrays")
    for copies, each in ((1, system), (10, in_a_ring(system, 10))):
        seconds = day_seconds(each, np.tile(plan, (copies, 1)))
        tracemalloc.start()
        day_seconds(each, np.tile(plan, (copies, 1)))
        counts = map(len, (each.network.topology.buses, each.network.topology.lines, each.units))
        print_row(*counts, f"{seconds * 1e3:.2f}", round(tracemalloc.get_traced_memory()[1] / 1e6))
        tracemalloc.stop()


def run():
    """The third run operates the first one's plans on the network. The folders are kept."""
    scratch = tempfile.mkdtemp()
    print("Results are in", scratch)
    runs = {
        "one bus": [],
        "network": ["case.network=true"],
        "one-bus plans on the network": [
            "case.network=true",
            f"plan={scratch}/0",
            "evaluation.confirm=0",
        ],
    }
    print_header("Run", "Wall s", "Peak MB", "Folder MB", *SEARCHED)
    for index, (name, keys) in enumerate(runs.items()):
        folder = Path(scratch, str(index))
        keys += [f"policies=[{','.join(SEARCHED)}]", f"hydra.run.dir={folder}"]
        usage = run_command(
            "run", "+case=ieee118", "evaluation.tilted=0", "evaluation.precision=0", *keys
        )
        stored_mb = sum(path.stat().st_size for path in folder.iterdir()) / 1e6
        costs = sim.load(folder).summary.set_index("policy").expected_cost[SEARCHED]
        print_row(name, *(f"{x:,.0f}" for x in (usage.wall_s, usage.peak_mb, stored_mb, *costs)))


if __name__ == "__main__":
    {"day": day, "size": size, "run": run}[sys.argv[1]]()

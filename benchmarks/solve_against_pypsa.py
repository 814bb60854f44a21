"""`solve` against PyPSA on days of RTS-GMLC with its network: one model, one HiGHS, one gap.

python benchmarks/solve_against_pypsa.py [--gap 0.001] [DAY ...]

Each day is built as a PyPSA network, which both then solve on one thread. It has what both model
alike: linear and fixed costs, one start cost and minimum times, but no ramps or reserve.
"""

import argparse
import logging
import time

import numpy as np
import pypsa
from common import networked, print_header, print_row

from sim.cases.loading import read_network
from solvers.milp.problems.commitment import solve_commitment
from solvers.milp.settings import MipSettings

DAYS = "2020-01-27", "2020-04-03", "2020-07-06", "2020-10-27"


def as_pypsa(system):
    model, network = pypsa.Network(snapshots=range(system.hours)), system.network
    buses = [f"bus {name}" for name in network.topology.buses]
    model.add("Bus", buses)
    free_mw = network.free_mw.copy()
    np.add.at(free_mw, (slice(None), network.sites), network.wind_mw)
    for bus, load_mw, mw in zip(buses, network.load_mw.T, free_mw.T, strict=True):
        model.add("Load", bus, bus=bus, p_set=load_mw)
        if mw.any():
            model.add("Generator", f"solar {bus}", bus=bus, p_nom=mw.max(), p_max_pu=mw / mw.max())
    for line in network.topology.lines:
        ends = {"bus0": buses[line.from_bus], "bus1": buses[line.to_bus]}
        if line.reactance_pu is None:
            model.add("Link", line.name, p_nom=line.limit_mw, p_min_pu=-1, **ends)
        else:
            model.add("Line", line.name, x=line.reactance_pu, s_nom=line.limit_mw, **ends)
    for unit in system.units:
        least, most = (float(unit.cost(mw)) for mw in (unit.pmin_mw, unit.pmax_mw))
        price = (most - least) / (unit.pmax_mw - unit.pmin_mw)
        model.add(
            "Generator",
            unit.name,
            bus=buses[unit.bus],
            committable=True,
            p_nom=unit.pmax_mw,
            p_min_pu=unit.pmin_mw / unit.pmax_mw,
            marginal_cost=price,
            stand_by_cost=max(least - price * unit.pmin_mw, 0),
            start_up_cost=unit.start_costs[0][1],
            min_up_time=unit.min_up_h,
            min_down_time=unit.min_down_h,
            up_time_before=max(unit.initial_h, 0),
            down_time_before=max(-unit.initial_h, 0),
        )
    return model


def ours(model, gap):
    return solve_commitment(read_network(model, {}).system, MipSettings(gap)).objective


def theirs(model, gap):
    options = {"mip_rel_gap": gap, "threads": 1, "output_flag": False}
    model.optimize(solver_options=options, io_api="direct", include_objective_constant=False)
    return model.objective


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("days", nargs="*", default=DAYS)
    parser.add_argument("--gap", type=float, default=0.001)
    options = parser.parse_args()
    pypsa.options.general.allow_network_requests = False
    pypsa.options.api.legacy_string_dtype = False
    logging.disable(logging.WARNING)
    print_header("Day", "`solve`, $", "PyPSA, $", "`solve`, s", "PyPSA, s", "Ratio")
    for day in options.days:
        model, costs, seconds = as_pypsa(networked(day)), [], []
        for solve in (ours, theirs):
            began = time.process_time()
            costs.append(solve(model, options.gap))
            seconds.append(time.process_time() - began)
        times = *seconds, seconds[1] / seconds[0]
        print_row(day, *(f"{cost:,.0f}" for cost in costs), *(f"{x:.1f}" for x in times))
        if max(costs) - min(costs) > options.gap * max(costs):
            raise SystemExit(f"{day}: the two costs differ by more than the gap.")

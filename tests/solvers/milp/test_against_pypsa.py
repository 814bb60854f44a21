"""PyPSA writes Kirchhoff's laws on cycles, and has its own unit commitment."""

import math
from dataclasses import replace

import numpy as np
import pytest

from solvers.milp.commitment import solve_commitment
from solvers.milp.settings import MipSettings
from tests.networks import networked_system
from tests.solvers.milp.fleets import make_unit

pytestmark = pytest.mark.slow


def in_common(system):
    """With only what both model alike: linear costs, one start cost, and no ramps or reserve."""
    units = [
        make_unit(
            unit.name,
            unit.pmin_mw,
            unit.pmax_mw,
            price=unit.full_load_price,
            fixed=2 * unit.pmax_mw,
            start_costs=unit.start_costs[:1],
            **{key: getattr(unit, key) for key in ("bus", "initial_h", "min_up_h", "min_down_h")},
        )
        for unit in system.units
    ]
    # Dear supply at every bus keeps the day feasible.
    buses = range(len(system.network.topology.buses))
    units += [make_unit(f"dear{bus}", 0, 5000, 300, bus=bus) for bus in buses]
    return replace(system, units=tuple(units), reserve_mw=np.zeros(system.hours))


def pypsa_cost(system):
    pypsa = pytest.importorskip("pypsa")
    pypsa.options.general.allow_network_requests = False
    model, network = pypsa.Network(), system.network
    names = network.topology.buses
    model.set_snapshots(range(system.hours))
    for name, load_mw in zip(names, network.load_mw.T, strict=True):
        model.add("Bus", name)
        model.add("Load", name, bus=name, p_set=load_mw)
    for line in network.topology.lines:
        ends = {"bus0": names[line.from_bus], "bus1": names[line.to_bus]}
        if line.reactance_pu is None:
            model.add("Link", line.name, p_nom=line.limit_mw, p_min_pu=-1, **ends)
        else:
            model.add("Line", line.name, x=line.reactance_pu, s_nom=line.limit_mw, **ends)
    for bus, wind_mw in zip(network.sites, network.wind_mw.T, strict=True):
        model.add("Generator", f"wind{bus}", bus=names[bus], p_nom=1e4, p_max_pu=wind_mw / 1e4)
    for unit in system.units:
        model.add(
            "Generator",
            unit.name,
            bus=names[unit.bus],
            committable=True,
            p_nom=unit.pmax_mw,
            p_min_pu=unit.pmin_mw / unit.pmax_mw,
            marginal_cost=unit.cost.linear,
            stand_by_cost=unit.cost.fixed,
            start_up_cost=unit.start_costs[0][1],
            min_up_time=unit.min_up_h,
            min_down_time=unit.min_down_h,
            up_time_before=max(unit.initial_h, 0),
            down_time_before=max(-unit.initial_h, 0),
        )
    options = {"mip_rel_gap": 1e-9, "threads": 1, "output_flag": False}
    _, ending = model.optimize(solver_name="highs", solver_options=options)
    return model.objective if ending == "optimal" else math.inf


@pytest.mark.parametrize("seed", range(10))
def test_the_optimum_is_that_of_pypsa(seed):
    system = in_common(networked_system(seed).window(5, 14))
    found = solve_commitment(system, MipSettings(gap=0.0))
    assert found.objective == pytest.approx(pypsa_cost(system), rel=1e-7)

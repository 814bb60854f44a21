"""Allocates all that the rules will write, since compiled code allocates nothing."""

import numpy as np

from solvers.compiled import state
from solvers.compiled.bands import LEVELS
from solvers.compiled.vector.lanes import LANES
from solvers.compiled.vector.records import Arrays, zeros
from solvers.model.arrays import Floats
from solvers.model.network import Network


def allocate(fleet: Arrays, blocks: int, network: Network | None, by_bus: bool) -> Arrays:
    """Memory for several blocks: every array gains a first axis."""
    hours, units, segments = (len(fleet[name]) for name in ("hours", "units", "segments"))
    subfast, scheduled, lookahead, horizon = (
        int(fleet["settings"][name])
        for name in ("subfast", "scheduled", "lookahead", "commitment_hours")
    )

    def room(kind: type, *shape: int) -> np.ndarray:
        return zeros((blocks, *shape), kind)

    supply, located = room(state.Power, hours, LEVELS), units if network else 0
    routed, topology = room(state.Power, located), network.topology if network and by_bus else None
    idle_supply = room(state.Power, LEVELS)
    return Arrays(
        state.Block,
        units=room(state.UnitState, units),
        ceiling=room(state.Power, hours, units),
        supply=supply,
        supply_by_lane=supply["mw"],
        running=room(np.uint16, scheduled, hours),
        set_aside=room(np.uint16, scheduled, hours),
        idle_supply=idle_supply,
        idle_supply_by_lane=idle_supply["mw"],
        changed=room(np.int64, scheduled),
        wind=room(state.Power, 1 + fleet["estimates"].shape[1]),
        result=room(state.Result),
        counts=room(state.Counts),
        online=room(np.int64, units),
        steps=room(state.Step, 1 + lookahead),
        fast_supply=room(state.Power, LEVELS),
        limits=room(state.Bounds, units),
        saved=room(state.Bounds, units),
        knees=room(state.Power, units),
        leaning=room(state.Bounds, units),
        pieces=room(state.Bounds, segments),
        piece_segment=room(np.int64, segments),
        scheduled=room(state.Bounds),
        ranges=room(state.Range, 2 + lookahead, located or scheduled),
        rows=room(np.int64, LANES, units),
        kept_rows=room(np.int64, units),
        pending=room(np.int64, units),
        doubtful=room(np.int64, units),
        horizon=room(state.HourAhead, 1 + horizon),
        trial=room(state.HourAhead, 1 + horizon),
        stages=room(state.Stage, 2 + horizon),
        worth=room(state.Power, LEVELS),
        claimed=room(np.int64, subfast),
        candidates=room(state.Candidate, subfast * state.CANDIDATES_PER_UNIT),
        additions=room(state.LoggedAddition, 1 + subfast * LANES * 4),  # a repair logs one too
        site_errors=room(state.Power, len(network.sites) if network else 0),
        site_wind=room(state.Power, len(network.sites) if network else 0),
        routes=room(state.Route, LANES if network else 0),
        routed=routed,
        routed_by_lane=routed["mw"],
        by_unit=room(state.Power, located),
        cut_prices=room(state.Power, 1 + horizon, located),
        tried_rows=room(np.int64, located),
        best_rows=room(np.int64, located),
        buses=room(state.BusResult, len(topology.buses) if topology else 0, LANES),
        lines=room(state.LineResult, len(topology.lines) if topology else 0, LANES),
    )


def plan_tables(fleet: Arrays) -> tuple[Floats, Floats]:
    """Room for a plan's `ceiling` and `supply`, which all lanes start from."""
    hours = len(fleet["hours"])
    return np.zeros((hours, int(fleet["settings"]["scheduled"]))), np.zeros((hours, LEVELS))

"""Allocates all that the rules will write, since compiled code allocates nothing."""

import numpy as np

from solvers.compiled.data import state
from solvers.compiled.data.horizon import HourAhead, Stage
from solvers.compiled.data.state import BusResult, LineResult, Route
from solvers.compiled.data.storage import EXTRA_ROWS, Market, StoreState, StoreStep
from solvers.compiled.physics.bands import LEVELS
from solvers.compiled.vector.lanes import LANES
from solvers.compiled.vector.records import Arrays, zeros
from solvers.model.arrays import Floats
from solvers.model.components.network import Network


def allocate(fleet: Arrays, blocks: int, network: Network | None, by_bus: bool) -> Arrays:
    """Memory for several blocks: every array gains a first axis."""
    hours, units = len(fleet["hours"]), len(fleet["units"])
    segments = segments_at_once(fleet)
    subfast, scheduled, lookahead, horizon = (
        int(fleet["settings"][name])
        for name in ("subfast", "scheduled", "lookahead", "commitment_hours")
    )

    def room(kind: type, *shape: int) -> np.ndarray:
        return zeros((blocks, *shape), kind)

    (stores, points), price_count = fleet["values"].shape, len(fleet["price_grid"])
    quantities, _, reach = fleet["estimates"].shape
    located, topology = units if network else 0, network.topology if network and by_bus else None
    supply, idle_supply = (
        room(state.Power, hours, LEVELS + price_count),
        room(state.Power, LEVELS + price_count),
    )
    routed = room(state.Power, located and units + stores)
    responses = room(state.Power, stores and 1 + horizon, LEVELS)
    return Arrays(
        state.Block,
        units=room(state.UnitState, units),
        health=room(state.Health, units),
        ceiling=room(state.Power, hours, units),
        supply=supply,
        supply_by_lane=supply["mw"],
        running=room(np.uint16, scheduled, hours),
        set_aside=room(np.uint16, scheduled, hours),
        idle_supply=idle_supply,
        idle_supply_by_lane=idle_supply["mw"],
        changed=room(np.int64, scheduled),
        forecasts=room(state.Power, quantities, 1 + reach),
        seen_errors=room(state.Power, quantities),
        hours=room(state.KnownHour, hours),
        result=room(state.Result),
        counts=room(state.Counts),
        online=room(np.int64, units),
        steps=room(state.Step, 1 + lookahead),
        fast_supply=room(state.Power, LEVELS),
        limits=room(state.Bounds, units),
        saved=room(state.Bounds, units),
        knees=room(state.Power, units),
        narrowing=room(state.Bounds, units),
        pieces=room(state.Bounds, segments),
        piece_segment=room(np.int64, segments),
        scheduled=room(state.Bounds),
        ranges=room(state.Range, 2 + lookahead, located or scheduled),
        rows=room(np.int64, LANES, units),
        kept_rows=room(np.int64, units),
        pending=room(np.int64, units),
        marginal=room(np.int64, units),
        horizon=room(HourAhead, 1 + horizon),
        trial=room(HourAhead, 1 + horizon),
        stages=room(Stage, 2 + horizon),
        worth=room(state.Power, LEVELS),
        claimed=room(np.int64, subfast),
        candidates=room(state.Candidate, subfast * state.CANDIDATES_PER_UNIT),
        additions=room(state.LoggedAddition, 1 + subfast * LANES * 4),  # a repair logs one too
        stores=room(StoreState, stores),
        store_steps=room(StoreStep, stores, hours),
        markets=room(Market, stores and hours),
        offered=room(state.Power, hours, price_count),
        targets=room(state.Power, stores, hours, points),
        draws=room(state.Power, hours, points),
        excess=room(state.Power, stores and price_count + EXTRA_ROWS),
        responses=responses,
        responses_by_lane=responses["mw"],
        site_errors=room(state.Power, len(network.sites) if network else 0),
        site_wind=room(state.Power, len(network.sites) if network else 0),
        routes=room(Route, LANES if network else 0),
        routed=routed,
        routed_by_lane=routed["mw"],
        by_unit=room(state.Power, located),
        cut_prices=room(state.Power, 1 + horizon, located),
        tried_rows=room(np.int64, located),
        best_rows=room(np.int64, located),
        buses=room(BusResult, len(topology.buses) if topology else 0, LANES),
        lines=room(LineResult, len(topology.lines) if topology else 0, LANES),
    )


def plan_tables(fleet: Arrays) -> tuple[Floats, Floats]:
    """Room for a plan's `ceiling` and `supply`, which all lanes start from."""
    hours, levels = len(fleet["hours"]), fleet["running_mw"].shape[2]
    return np.zeros((hours, int(fleet["settings"]["scheduled"]))), np.zeros((hours, levels))


def segments_at_once(fleet: Arrays) -> int:
    hourly = fleet["hourly"]
    return int((hourly["stop_segment"] - hourly["first_segment"]).sum(axis=1).max())

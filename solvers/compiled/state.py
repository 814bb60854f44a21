"""The working memory of a block of scenarios, one in each lane. It is allocated once, here."""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiled.bands import LEVELS
from solvers.compiled.fleet import Fleet
from solvers.compiled.jit import rule
from solvers.compiled.lanes import LANES, aligned_zeros, as_lanes, lane_record

OFF = -1.0  # the ceiling of an hour in which a unit is not scheduled
OFFERS_PER_UNIT = 12

MW = lane_record("mw")
# `hours` on (positive) or off (negative) and `mw` (-1 if unknown) are those of the last known hour.
# The rest belong to the hour being dispatched: `on` is 0 or 1, and a fast unit's intended run
# covers the look-ahead's steps `first` to `last`.
UNIT_STATE = lane_record("hours mw on low high output bound kept first last")
# One step of the look-ahead. `energy` is the most output, `headroom` the same as reserve counts it.
STEP = lane_record("demand floor energy headroom fast_mw full_gain")
PIECE = lane_record("low high")
RESULT = lane_record(
    "margin required wind failed uncovered adjusted seen_error curtailed profile unserved "
    "overgeneration shortfall price production_cost start_cost shutdown_cost"
)
OFFER = np.dtype(
    [(name, "i8") for name in ("unit", "first", "last", "taken", "best")]
    + [(name, "f8") for name in ("gain_mw", "cost", "outlay", "rank")],
    align=True,
)
ADDITION = np.dtype(
    [(name, "i8") for name in ("lane", "unit", "first", "last")] + [("saving", "f8")], align=True
)
COUNTS = np.dtype([("additions", "i8"), ("pieces", "i8")], align=True)


class Block(NamedTuple):
    units: Any  # UNIT_STATE, (units,)
    ceiling: Any  # MW, (hours, scheduled units): the schedule, as what start and stop ramps allow
    supply: Any  # MW, (hours, LEVELS): what the schedule offers at each price level
    wind: Any  # MW, (1 + reach_hours,): this hour's wind once known, then the latest forecasts
    steps: Any  # STEP, (1 + lookahead_hours,)
    excess: Any  # MW, (1 + lookahead_hours, LEVELS): demand that must be met above each level
    pieces: Any  # PIECE, (segments,): the open range of each cost segment that can move
    results: Any  # RESULT, one entry
    supply_by_lane: Any  # (hours, LEVELS, LANES): the memory of `supply`, as plain floats
    claimed: Any  # (subfast units,): whether one of its offers is taken
    piece_segment: Any  # (segments,): which segment each piece is
    running: (
        Any  # (scheduled units, hours): a bit for each lane, far quicker to scan than `ceiling`
    )
    changed: Any  # (scheduled units,): whether any lane has left the plan
    offers: Any  # OFFER
    additions: Any  # ADDITION: those of the last adjustment
    counts: Any  # COUNTS, one entry


def allocate(fleet: Fleet, blocks: int) -> Block:
    """Memory for several blocks: every array gains a first axis."""
    settings = fleet.settings[0]
    hours, steps = len(fleet.hours), 1 + settings["lookahead"]
    shapes: list[tuple[tuple[int, ...], np.dtype[Any]]] = [
        ((len(fleet.units),), UNIT_STATE),
        ((hours, settings["scheduled"]), MW),
        ((hours, LEVELS), MW),
        ((1 + fleet.estimates.shape[1],), MW),
        ((steps,), STEP),
        ((steps, LEVELS), MW),
        ((len(fleet.segments),), PIECE),
        ((1,), RESULT),
        ((settings["subfast"],), np.dtype("i8")),
        ((len(fleet.segments),), np.dtype("i8")),
        ((settings["scheduled"], hours), np.dtype("u2")),
        ((settings["scheduled"],), np.dtype("i8")),
        ((settings["subfast"] * OFFERS_PER_UNIT,), OFFER),
        ((settings["subfast"] * LANES * 4,), ADDITION),
        ((1,), COUNTS),
    ]
    arrays = [aligned_zeros((blocks, *shape), dtype) for shape, dtype in shapes]
    arrays.insert(Block._fields.index("supply_by_lane"), arrays[2]["mw"])
    return Block(*arrays)


@rule
def open_block(memory: Any, index: int) -> Block:
    units, ceiling, supply, wind, steps, excess, pieces, results = memory[:8]
    supply_by_lane, claimed, piece_segment, running, changed, offers, additions, counts = memory[8:]
    return Block(
        as_lanes(units[index]),
        as_lanes(ceiling[index]),
        as_lanes(supply[index]),
        as_lanes(wind[index]),
        as_lanes(steps[index]),
        as_lanes(excess[index]),
        as_lanes(pieces[index]),
        as_lanes(results[index]),
        supply_by_lane[index],
        claimed[index],
        piece_segment[index],
        running[index],
        changed[index],
        offers[index],
        additions[index],
        counts[index],
    )


def plan_tables(fleet: Fleet) -> tuple[Any, Any]:
    """Room for a plan's `ceiling` and `supply`, which all lanes start from."""
    hours = len(fleet.hours)
    return np.zeros((hours, fleet.settings[0]["scheduled"])), np.zeros((hours, LEVELS))

"""What the changes of one check were expected to save in dispatch, each after those before it."""

from dataclasses import dataclass, replace

import numpy as np

from sim.audit.decisions.changes import Changes
from sim.audit.decisions.outlook import Outlook
from sim.audit.findings import Floats, Ints
from sim.audit.reading.case import StoredCase
from tests.sim.audit.merit_order import MeritOrder, expected_lack_mw, merit_order


@dataclass(frozen=True, eq=False)
class AlteredHours:
    """An entry for each hour that a change alters."""

    change: Ints
    realization: Ints
    hour: Ints
    before_mw: Floats  # (entries, price steps): the whole system's supply
    after_mw: Floats


@dataclass(frozen=True, eq=False)
class Expected:
    """For each entry. Net load is the load less `sure_mw` and less `unsure_mw`, which is normal."""

    load_mw: Floats  # and what the stores are to take
    sure_mw: Floats
    unsure_mw: Floats
    deviation_mw: Floats
    spare_mw: Floats  # what the stores could give beyond their schedules


def dispatch_saving(
    case: StoredCase,
    altered: AlteredHours,
    checked_hour: int,
    later_price: float,
    expected: Expected,
) -> Floats:
    """(entries,): the fall in expected cost above the units' minimum outputs."""
    index, penalties = altered.hour - 1, case.penalties
    wind_mw, deviation_mw, order = expected.unsure_mw, expected.deviation_mw, merit_order(case)
    above_top = np.clip((order.prices - order.highest_offer) / np.maximum(order.widths, 1e-9), 0, 1)
    spare_mw = expected.spare_mw[:, None] * above_top
    altered = replace(
        altered, before_mw=altered.before_mw + spare_mw, after_mw=altered.after_mw + spare_mw
    )

    def less_lacking_mw(demand_mw: Floats, steps: slice) -> Floats:
        before, after = (
            expected_lack_mw(
                demand_mw[:, None] - mw[:, steps], wind_mw[:, None], deviation_mw[:, None]
            )
            for mw in (altered.before_mw, altered.after_mw)
        )
        return before - after

    net_load_mw = expected.load_mw - expected.sure_mw
    served_mw = less_lacking_mw(net_load_mw, slice(None))
    reserve_mw = case.reserve_mw[index]

    def short_with_reserve_mw(supply_mw: Floats) -> Floats:
        """Output is never below the minimum outputs, so some of the shortfall may be certain."""
        certain_mw = np.maximum(supply_mw[:, 0] + reserve_mw - supply_mw[:, -1], 0)
        further_mw = net_load_mw + reserve_mw - supply_mw[:, -1] - certain_mw
        return certain_mw + expected_lack_mw(further_mw, wind_mw, deviation_mw)

    with_reserve_mw = short_with_reserve_mw(altered.before_mw) - short_with_reserve_mw(
        altered.after_mw
    )
    room_mw = expected.load_mw - case.profile_min_mw[index]
    before, after = (
        np.maximum(mw[:, 0] - room_mw, 0) for mw in (altered.before_mw, altered.after_mw)
    )
    # Later checks see to later shortages: energy then has a capped price, and reserve none.
    later = altered.hour > checked_hour
    capped = np.diff(np.minimum(order.prices, min(later_price, order.highest_offer)), prepend=0)
    reserve_price = ~later * penalties["reserve_shortfall"]
    return (
        np.where(later, served_mw @ capped, served_mw @ order.widths)
        + reserve_price * (with_reserve_mw - served_mw[:, -1])
        + penalties["overgeneration"] * (before - after)
    )


def altered_hours(case: StoredCase, outlook: Outlook, changes: Changes) -> AlteredHours:
    """`outlook` is the schedule before any of the changes."""
    order = merit_order(case)
    old_mw, new_mw = ceiling_mw(changes.before)[0].T, ceiling_mw(changes.after)[0].T
    change, index = np.nonzero(new_mw != old_mw)
    slot = changes.realization[change] * outlook.on.shape[1] + index
    sequence = np.argsort(slot, kind="stable")
    change, index = change[sequence], index[sequence]
    _, head, group = np.unique(slot[sequence], return_index=True, return_inverse=True)
    realization, offer_mw = changes.realization[change], order.supply_mw[changes.unit[change]]
    old, new = (np.minimum(offer_mw, mw[change, index, None]) for mw in (old_mw, new_mw))
    earlier_mw = np.cumsum(new - old, axis=0) - (new - old)
    opening_mw = _supply_mw(order, outlook, realization[head], index[head]) - earlier_mw[head]
    before_mw = opening_mw[group] + earlier_mw
    return AlteredHours(
        change, realization, outlook.first_hour + index, before_mw, before_mw + new - old
    )


def _supply_mw(order: MeritOrder, outlook: Outlook, realization: Ints, index: Ints) -> Floats:
    """(hours asked for, price steps)"""
    fleet = outlook.fleet
    most_mw = ceiling_mw(outlook)[realization, index]
    most_mw[:, fleet.fast] = (fleet.pmax_mw * ~outlook.out[realization])[:, fleet.fast]
    whole = most_mw >= fleet.pmax_mw
    supply_mw = whole.astype(float) @ order.supply_mw
    slot, unit = np.nonzero((most_mw > 0) & ~whole)
    np.add.at(supply_mw, slot, np.minimum(order.supply_mw[unit], most_mw[slot, unit, None]))
    return supply_mw


def ceiling_mw(outlook):
    """(realizations, hours, units): what the start-up and shut-down ramps allow."""
    fleet, index = outlook.fleet, np.arange(outlook.on.shape[1], dtype=np.int32)[:, None]
    opening = np.where(outlook.known_h > 0, -outlook.known_h - 1, -1).astype(np.int32)[:, None]
    last_off = np.maximum.accumulate(np.where(outlook.on, opening, index), axis=1)
    rising_mw = fleet.startup_ramp_mw + fleet.ramp_up_mw * (index - last_off - 1)
    rising_mw[last_off < -outlook.first_hour] = np.inf  # it has run since before hour 1
    next_off = np.where(outlook.on, len(index), index)
    next_off = np.minimum.accumulate(next_off[:, ::-1], axis=1)[:, ::-1]
    falling_mw = fleet.shutdown_ramp_mw + fleet.ramp_down_mw * (next_off - index - 1)
    falling_mw[next_off == len(index)] = np.inf
    return np.minimum(np.minimum(rising_mw, falling_mw), fleet.pmax_mw) * outlook.on

"""The stores in the hour being dispatched: what they offer, what they give, and what is left."""

from solvers.compiled.bands import CAPACITY, FLOOR, LEVELS
from solvers.compiled.fleet import WIND, Fleet
from solvers.compiled.outlook import net_load, room_for_units
from solvers.compiled.physics import SLACK_MW, clip
from solvers.compiled.state import Block, online
from solvers.compiled.storage.values import best_output, find_draws
from solvers.compiled.store_physics import (
    between,
    drawn_for,
    energy_after,
    open_step,
    set_output,
)
from solvers.compiled.store_records import CURTAILING, WINDOW_HOURS
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import Lanes, maximum, minimum, spread, where

_RUN_HOURS = 4


@subroutine
def find_responses(fleet: Fleet, block: Block, now: int, steps: int) -> None:
    """What they would give at each band's price, for the commitment of fast units.

    A unit's run changes several hours at once, so a MW is priced as if it were drawn in each.
    """
    for k in range(steps):
        responses = block.responses[k, :]
        for level in range(LEVELS):
            responses[level].mw = 0.0 - block.hours[now + k].planned
        for s in range(len(fleet.stores)):
            store, step = fleet.stores[s], block.store_steps[s, now + k]
            targets = block.targets[s, now + k, :]
            responses[FLOOR].mw += step.least
            for level in range(FLOOR + 1, LEVELS):
                tap = fleet.responses[s, level]
                share = 1.0 if k == 0 and level == CAPACITY else 1 / _RUN_HOURS
                drawn = share * step.idle + (1 - share) * drawn_for(store, step.mw)
                sold = maximum(drawn - share * between(targets, tap.sell, tap.sell_share), 0.0)
                bought = minimum(drawn - share * between(targets, tap.buy, tap.buy_share), 0.0)
                mw = sold * store.discharge_efficiency + bought * (1.0 / store.charge_efficiency)
                responses[level].mw += clip(mw, step.least, step.most)


@subroutine
def clear_stores(fleet: Fleet, block: Block, now: int) -> Lanes:
    """Set their outputs against the committed units' bounds. Returns what those then must give."""
    rungs, floor = len(fleet.rungs), spread(0.0)
    for rung in block.present:
        rung.mw = spread(0.0)
    for g in online(block):
        low, high = block.units[g].low, block.units[g].high
        floor += low
        for index in range(rungs):
            block.present[index].mw += clip(spread(fleet.running_mw[g, LEVELS + index]), low, high)
    for s in range(len(fleet.stores)):
        if now < fleet.stores[s].hours:
            own_mw = block.store_steps[s, now].mw
            demand = _demand(fleet, block, now) + own_mw
            for index in range(rungs):
                block.excess[index].mw = demand - block.present[index].mw
            block.excess[rungs + CURTAILING].mw = room_for_units(fleet, block, now) + own_mw - floor
            find_draws(fleet, block, s, now, 0)
            set_output(block, s, now, best_output(fleet, block, s, now))
    block.steps[0].demand = _demand(fleet, block, now)
    return maximum(block.steps[0].demand, floor)


@rule
def _demand(fleet: Fleet, block: Block, now: int) -> Lanes:
    return net_load(fleet, block, now, block.forecasts[WIND, 0].mw)


@subroutine
def absorb_surplus(fleet: Fleet, block: Block, now: int, needed_mw: Lanes) -> None:
    """What the units give beyond that, to reach a later hour, is stored before it is curtailed."""
    surplus = 0.0 - needed_mw
    for g in online(block):
        surplus += block.units[g].output
    for s in range(len(fleet.stores)):
        step = block.store_steps[s, now]
        taken = minimum(where(surplus > SLACK_MW, surplus, 0.0), step.mw - step.least)
        set_output(block, s, now, step.mw - taken)
        surplus -= taken
    block.steps[0].demand = _demand(fleet, block, now)


@subroutine
def settle_stores(fleet: Fleet, block: Block, now: int) -> None:
    """Move each one's energy on, and keep its schedule within what that allows."""
    for s in range(len(fleet.stores)):
        store, state, step = fleet.stores[s], block.stores[s], block.store_steps[s, now]
        state.mw, state.cost = step.mw, store.cost * maximum(step.mw, 0.0)
        state.spilled = state.shortfall_cost = spread(0.0)
        if now >= store.hours:
            continue
        mwh = state.mwh = energy_after(fleet, block, s, now)
        spilled = step.idle - drawn_for(store, step.mw) - store.energy
        state.spilled = where(spilled > SLACK_MW, spilled, 0.0)
        if now + 1 == store.hours:
            short = store.final - mwh
            state.shortfall_cost = where(short > SLACK_MW, store.shortfall_price * short, 0.0)
        for hour in range(now + 1, min(now + WINDOW_HOURS, store.hours)):
            open_step(fleet, block, s, hour, mwh)
            set_output(block, s, hour, block.store_steps[s, hour].mw)
            mwh = energy_after(fleet, block, s, hour)

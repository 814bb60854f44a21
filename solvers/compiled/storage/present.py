"""The stores in the hour being dispatched: what they offer, and what is left."""

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.state import Block
from solvers.compiled.data.storage import WINDOW_HOURS
from solvers.compiled.physics.bands import CAPACITY, LEVELS
from solvers.compiled.physics.storage import (
    between,
    drawn_for,
    energy_after,
    open_step,
    set_output,
)
from solvers.compiled.physics.units import SLACK_MW, clip
from solvers.compiled.vector.jit import subroutine
from solvers.compiled.vector.lanes import maximum, minimum, spread, where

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
        block.markets[now + k].room = spread(0.0)
        for s in range(len(fleet.stores)):
            store, step = fleet.stores[s], block.store_steps[s, now + k]
            targets = block.targets[s, now + k, :]
            block.markets[now + k].room += step.mw - step.least
            for level in range(LEVELS):
                tap = fleet.responses[s, level]
                share = 1.0 if k == 0 and level == CAPACITY else 1 / _RUN_HOURS
                drawn = share * step.idle + (1 - share) * drawn_for(store, step.mw)
                sold = maximum(drawn - share * between(targets, tap.sell, tap.sell_share), 0.0)
                bought = minimum(drawn - share * between(targets, tap.buy, tap.buy_share), 0.0)
                mw = sold * store.discharge_efficiency + bought * (1.0 / store.charge_efficiency)
                responses[level].mw += clip(mw, step.least, step.most)


@subroutine
def settle_stores(fleet: Fleet, block: Block, now: int) -> None:
    """Move each one's energy on, and keep its schedule within what that allows."""
    for s in range(len(fleet.stores)):
        store, state, step = fleet.stores[s], block.stores[s], block.store_steps[s, now]
        state.mw, state.cost = step.mw, store.cost_per_mwh * maximum(step.mw, 0.0)
        state.spilled = state.shortfall_cost = spread(0.0)
        if now >= store.hours:
            continue
        mwh = state.mwh = energy_after(fleet, block, s, now)
        spilled = step.idle - drawn_for(store, step.mw) - store.energy_mwh
        state.spilled = where(spilled > SLACK_MW, spilled, 0.0)
        if now + 1 == store.hours:
            short = store.final_mwh - mwh
            state.shortfall_cost = where(short > SLACK_MW, store.shortfall_price * short, 0.0)
        for hour in range(now + 1, min(now + WINDOW_HOURS, store.hours)):
            open_step(fleet, block, s, hour, mwh)
            set_output(block, s, hour, block.store_steps[s, hour].mw)
            mwh = energy_after(fleet, block, s, hour)

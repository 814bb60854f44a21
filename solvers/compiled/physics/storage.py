"""What one store can do in an hour: see `solvers.model.components.storage.Store`."""

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.state import Block, Power
from solvers.compiled.data.storage import NOT_NEEDED, StoreData
from solvers.compiled.physics.units import clip
from solvers.compiled.vector.jit import rule
from solvers.compiled.vector.lanes import Lanes, maximum, spread, where
from solvers.compiled.vector.records import Records

_NOISE_MW = 1e-9


@rule
def output_for(store: StoreData, drawn_mwh: Lanes) -> Lanes:
    factor = where(drawn_mwh > 0, store.discharge_efficiency, 1.0 / store.charge_efficiency)
    return drawn_mwh * factor


@rule
def drawn_for(store: StoreData, mw: Lanes) -> Lanes:
    return mw * where(mw > 0, 1.0 / store.discharge_efficiency, store.charge_efficiency)


@rule
def drop_schedules(fleet: Fleet, block: Block) -> None:
    block.counts.has_schedules = False
    for hour in range(len(fleet.hours)):
        block.hours[hour].planned = block.hours[hour].spare = spread(0.0)
        for s in range(len(fleet.stores)):
            step = block.store_steps[s, hour]
            step.least = step.most = step.mw = spread(0.0)
            step.needed = step.wanted = spread(NOT_NEEDED)


@rule
def open_step(fleet: Fleet, block: Block, s: int, hour: int, before_mwh: Lanes) -> None:
    """Set its range in that hour. An output must be set next."""
    store, series, step = fleet.stores[s], fleet.store_series[s, hour], block.store_steps[s, hour]
    step.idle = before_mwh * store.kept + series.inflow
    step.least = clip(output_for(store, step.idle - store.energy_mwh), -store.charge_mw, 0.0)
    most = clip(output_for(store, step.idle - series.floor), step.least, store.power_mw)
    block.hours[hour].spare += most - step.most
    step.most = most


@rule
def set_output(block: Block, s: int, hour: int, mw: Lanes) -> None:
    """As far as its range allows."""
    step, known = block.store_steps[s, hour], block.hours[hour]
    mw = clip(where(maximum(mw, 0.0 - mw) > _NOISE_MW, mw, 0.0), step.least, step.most)
    known.planned, known.spare = known.planned + (mw - step.mw), known.spare - (mw - step.mw)
    step.mw = mw


@rule
def energy_after(fleet: Fleet, block: Block, s: int, hour: int) -> Lanes:
    store, step = fleet.stores[s], block.store_steps[s, hour]
    return clip(
        step.idle - drawn_for(store, step.mw), fleet.store_series[s, hour].floor, store.energy_mwh
    )


@rule
def between(row: Records[Power], index: int, share: float) -> Lanes:
    return row[index].mw + share * (row[index + 1].mw - row[index].mw)

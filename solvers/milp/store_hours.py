"""Plain arithmetic on one store's hours, by docs/storage.md. No solver is involved."""

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.storage import Store, StoreHour


def follow(
    store: Store, hours: range, before_mwh: float, wanted_mw: Floats, shortfall_price: float = 0.0
) -> StoreHour:
    """Give each hour's output, or the nearest that the store can. Each array is (hours,)."""
    mw, mwh, spilled_mwh, short_mwh = np.zeros((4, len(hours)))
    for step, hour in enumerate(hours):
        if hour < store.hours:
            mw[step] = np.clip(round(wanted_mw[step], 9), *store.range_mw(hour, before_mwh))
            left_mwh = float(store.idle_mwh(hour, before_mwh) - store.drawn_mwh(mw[step]))
            before_mwh = min(max(left_mwh, store.floor_mwh[hour + 1]), store.energy_mwh)
            if mw[step] >= 0:
                spilled_mwh[step] = np.clip(left_mwh - store.energy_mwh, 0, store.inflow_mw[hour])
        if hour == store.hours - 1:
            short_mwh[step] = max(store.final_mwh - before_mwh, 0.0)
        mwh[step] = before_mwh
    cost = store.cost_per_mwh * mw.clip(0)
    return StoreHour(mw, mwh, spilled_mwh, cost, shortfall_price * short_mwh)


def could_give_mw(store: Store, hour: int, before_mwh: float) -> float:
    return float(store.range_mw(hour, before_mwh)[1])


def deliverable_mw(stores: tuple[Store, ...], hour: int, before_mwh: Floats) -> Floats:
    """(stores,): what each could give."""
    return np.array(
        [could_give_mw(s, hour, mwh) for s, mwh in zip(stores, before_mwh, strict=True)]
    )


def forced_charge_mw(store: Store, hours: range, before_mwh: float) -> Floats:
    """(hours,): the most that its floor can make it charge."""
    forced_mw = np.zeros(len(hours))
    if store.floor_mwh.any():
        for step, hour in enumerate(range(hours.start, min(hours.stop, store.hours))):
            lowest_mwh = store.floor_mwh[hour] if step else before_mwh
            forced_mw[step] = max(-could_give_mw(store, hour, lowest_mwh), 0.0)
    return forced_mw


def fullest_mwh(store: Store, hours: int) -> Floats:
    """(1 + hours,): before each hour and at the end, if it only ever charged."""
    charging = follow(store, range(hours), store.initial_mwh, np.full(hours, -store.charge_mw))
    return np.append(store.initial_mwh, charging.mwh)


def utmost_storage_mw(stores: tuple[Store, ...], hours: int) -> Floats:
    """(stores, hours): what each could give if it had only charged until then."""
    rows = [
        [could_give_mw(store, *state) for state in enumerate(fullest_mwh(store, hours)[:-1])]
        for store in stores
    ]
    return np.reshape(rows, (len(stores), hours))

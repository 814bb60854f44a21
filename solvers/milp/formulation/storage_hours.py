"""Plain arithmetic on one store's hours, by docs/storage.md. No solver is involved."""

from collections.abc import Iterable, Sequence

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.components.storage import StorageHour, StorageUnit


def follow(
    store: StorageUnit,
    hours: range,
    before_mwh: float,
    wanted_mw: Floats,
    shortfall_price: float = 0.0,
) -> StorageHour:
    """Give each hour's output, or the nearest that the store can. Each array is (hours,)."""
    rows = []
    least_mwh, inflows_mw = store.least_mwh.tolist(), store.inflow_mw.tolist()

    def output_mw(drawn_mwh: float) -> float:  # in plain floats, since this is called so often
        if drawn_mwh > 0:
            return drawn_mwh * store.discharge_efficiency
        return drawn_mwh / store.charge_efficiency

    for hour, wanted in zip(hours, wanted_mw.round(9).tolist(), strict=True):
        if hour >= store.hours:
            rows.append((0.0, before_mwh, 0.0, 0.0))
            continue
        idle_mwh = float(before_mwh) * (1 - store.loss_per_hour) + inflows_mw[hour]
        least_mw = max(min(output_mw(idle_mwh - store.energy_mwh), 0.0), -store.charge_mw)
        most_mw = min(output_mw(idle_mwh - least_mwh[hour + 1]), store.power_mw)
        mw = max(min(wanted, most_mw), least_mw)
        drawn_mwh = mw / store.discharge_efficiency if mw > 0 else mw * store.charge_efficiency
        left_mwh = idle_mwh - drawn_mwh
        before_mwh = min(max(left_mwh, least_mwh[hour + 1]), store.energy_mwh)
        spilled_mwh = min(max(left_mwh - store.energy_mwh, 0.0), inflows_mw[hour]) * (mw >= 0)
        short_mwh = max(store.final_mwh - before_mwh, 0.0) * (hour == store.hours - 1)
        rows.append((mw, before_mwh, spilled_mwh, short_mwh))
    given, held, spilled, short = np.reshape(rows, (-1, 4)).T
    cost = store.cost_per_mwh * given.clip(0)
    return StorageHour(given, held, spilled, cost, shortfall_price * short)


def available_discharge_mw(store: StorageUnit, hour: int, before_mwh: float) -> float:
    return float(store.range_mw(hour, before_mwh)[1])


def deliverable_mw(stores: tuple[StorageUnit, ...], hour: int, before_mwh: Floats) -> Floats:
    """(stores,): what each could give."""
    return np.array(
        [available_discharge_mw(s, hour, mwh) for s, mwh in zip(stores, before_mwh, strict=True)]
    )


def _forced_charge_mw(store: StorageUnit, hours: range, before_mwh: float) -> Floats:
    """(hours,): the most that its floor can make it charge."""
    forced_mw = np.zeros(len(hours))
    if store.least_mwh.any():
        for step, hour in enumerate(range(hours.start, min(hours.stop, store.hours))):
            lowest_mwh = store.least_mwh[hour] if step else before_mwh
            forced_mw[step] = max(-available_discharge_mw(store, hour, lowest_mwh), 0.0)
    return forced_mw


def forced_charges_mw(
    stores: Sequence[StorageUnit], hours: range, before_mwh: Iterable[float]
) -> Floats:
    """(stores, hours)"""
    rows = [_forced_charge_mw(s, hours, mwh) for s, mwh in zip(stores, before_mwh, strict=True)]
    return np.reshape(rows, (len(stores), len(hours)))


def fullest_mwh(store: StorageUnit, hours: int) -> Floats:
    """(1 + hours,): before each hour and at the end, if it only ever charged."""
    charging = follow(store, range(hours), store.initial_mwh, np.full(hours, -store.charge_mw))
    return np.append(store.initial_mwh, charging.mwh)


def utmost_storage_mw(stores: tuple[StorageUnit, ...], hours: int) -> Floats:
    """(stores, hours): what each could give if it had only charged until then."""
    rows = [
        [
            available_discharge_mw(store, *state)
            for state in enumerate(fullest_mwh(store, hours)[:-1])
        ]
        for store in stores
    ]
    return np.reshape(rows, (len(stores), hours))

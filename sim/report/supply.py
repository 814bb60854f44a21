"""Output and CO2 by fuel, by hour and by sample. The stored accounts keep neither detail."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds

from sim.report import reading
from sim.results.load import Results
from sim.results.settlement.ledger import STORAGE
from sim.results.settlement.running import opening_h, running
from solvers.model.arrays import Floats
from solvers.model.components.renewables import RENEWABLES


@dataclass(frozen=True)
class Supply:
    """Each has a column for each fuel. By hour they are means over the traced realizations."""

    given_mw: pd.DataFrame
    taken_mw: pd.DataFrame  # by exports and charging; never positive
    hourly_co2_t: pd.DataFrame
    # These have a row for each realization, or for each day of a backtest.
    mwh: pd.DataFrame
    co2_t: pd.DataFrame


def emits(results: Results) -> bool:
    system = reading.system_of(results)
    return any(u.co2_t_per_mwh or (u.burns and system.terms.fuel_of(u).co2_t) for u in system.units)


def fuel_name(results: Results, fuel: str) -> str:
    """For people."""
    is_labelled = any(unit.fuel for unit in reading.system_of(results).units)
    names = {"": "no fuel named" if is_labelled else "units", "profile": "other renewables"}
    return names.get(fuel, fuel)


@reading.once
def supply_of(results: Results, policy: str) -> Supply:
    system, hours = reading.system_of(results), reading.sample_shape(results)[1]
    labels = [*(unit.fuel for unit in system.units), *RENEWABLES, STORAGE]
    fuels, names = pd.Index(dict.fromkeys(labels)), reading.sample_names(results)
    by_hour, by_sample = np.zeros((3, hours, len(fuels))), np.zeros((3, len(names), len(fuels)))
    for first, sources, mw, co2_t in _sources(results, policy):
        member = np.eye(len(fuels))[fuels.get_indexer(sources)]
        for part, values in enumerate((mw.clip(0), mw.clip(None, 0), co2_t)):
            by_hour[part] += values.sum(axis=0) @ member
            if results.kind == "backtest":
                starts = reading.backtest_days(results)["first_hour"].to_numpy() - 1
                by_sample[part] += np.add.reduceat(values[0], starts) @ member
            else:
                by_sample[part, first : first + len(values)] += values.sum(axis=1) @ member
    by_hour /= reading.sample_shape(results)[0]
    return Supply(
        *(pd.DataFrame(values, columns=fuels) for values in by_hour),
        *(pd.DataFrame(values, names, fuels) for values in (sum(by_sample[:2]), by_sample[2])),
    )


def _sources(results: Results, policy: str) -> Iterator[tuple[int, list[str], Floats, Floats]]:
    """The first realization, the sources' fuels, and (realizations, hours, sources) MW and t."""
    system, is_emitting, trips = reading.system_of(results), emits(results), None
    if is_emitting and results.has_outages:
        wanted = (ds.field("policy") == policy) & (ds.field("stage") == "trip")
        trips = reading.rows_where(results, "events", wanted, ["realization", "unit", "hour"])
    fuels, columns = [unit.fuel for unit in system.units], ["mw", *["on"] * is_emitting]
    for span, rows, mw in _whole(results, "dispatch", policy, columns, len(fuels)):
        co2_t = np.zeros_like(mw)
        if is_emitting:
            own = None if trips is None else pa.table(trips[trips["realization"].isin(span)])
            co2_t = running(system, rows, opening_h(system, own, span)).co2_t
        yield span.start, fuels, mw, co2_t
    if count := len(system.stores):
        for span, _, mw in _whole(results, "storage", policy, ["mw"], count):
            yield span.start, [STORAGE] * count, mw, np.zeros_like(mw)
    solar_mw = reading.hourly(results, policy, "solar_mw")
    used_mw = [
        reading.hourly(results, policy, "wind_mw")
        - reading.hourly(results, policy, "curtailed_mw"),
        solar_mw - reading.hourly(results, policy, "solar_curtailed_mw"),
        reading.hourly(results, policy, "profile_mw"),
    ]
    mw = np.stack(used_mw, axis=-1, dtype=float)
    yield 0, list(RENEWABLES), mw, np.zeros_like(mw)


def _whole(
    results: Results, table: str, policy: str, columns: list[str], assets: int
) -> Iterator[tuple[range, pa.Table, Floats]]:
    """Some whole realizations at a time: their numbers, their rows, and `mw` as an array."""
    hours, first = reading.sample_shape(results)[1], 0
    held: list[pa.RecordBatch] = []
    for batch in reading.batches(results, table, columns, ds.field("policy") == policy):
        held.append(batch)
        if count := sum(map(len, held)) // (hours * assets):
            rows, cut = pa.Table.from_batches(held), count * hours * assets
            mw = rows["mw"][:cut].to_numpy().reshape(count, hours, assets).astype(float)
            yield range(first, first + count), rows[:cut], mw
            held, first = rows[cut:].to_batches(), first + count

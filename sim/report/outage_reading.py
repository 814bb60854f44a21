"""What the report needs of forced outages: each spell out, and what it interrupted."""

from functools import partial

import numpy as np
import pandas as pd
import pyarrow.dataset as ds

from sim.report import reading, streaming
from sim.report.reading import sample_shape
from sim.results.load import Results
from sim.results.spells import find_spells
from sim.results.writing.files import readable
from solvers.model.arrays import Bools


@reading.once
def _spells_by_policy(results: Results) -> dict[str, pd.DataFrame]:
    return {}


def spells_of(results: Results, policy: str) -> pd.DataFrame:
    """As `find_spells` gives them."""
    kept = _spells_by_policy(results)
    if policy not in kept:
        kept[policy] = _read_spells(results, policy)
    return kept[policy]


def spells_within(
    results: Results, policy: str, realization: int, first_hour: int, last_hour: int
) -> pd.DataFrame:
    """Those that touch these hours. There are none in a folder without outages."""
    if not results.has_outages:
        return pd.DataFrame(columns=["unit", "trip", "repair", "pmax_mw", "was_running"])
    spells = spells_of(results, policy)
    touches = (spells["trip"] <= last_hour) & (spells["repair"] > first_hour)
    return spells[touches & (spells["realization"] == realization)]


def hours_out(spells: pd.DataFrame, units: int, first_hour: int, last_hour: int) -> Bools:
    """(units, hours), from the spells of one realization."""
    hours = np.arange(first_hour, last_hour + 1)
    out = np.zeros((units, len(hours)), dtype=bool)
    for unit, trip, repair in zip(spells["unit"], spells["trip"], spells["repair"], strict=True):
        out[unit] |= (trip <= hours) & (hours < repair)
    return out


def mean_out_mw(results: Results, policy: str) -> float:
    spells, (count, hours) = spells_of(results, policy), sample_shape(results)
    lengths = spells["repair"].clip(1, hours + 1) - spells["trip"].clip(1, hours + 1)
    return float(lengths @ spells["pmax_mw"]) / (count * hours)


def trips_a_day(results: Results, policy: str) -> tuple[float, float]:
    """Of all units and of running ones, in 24 of the simulated hours."""
    spells, (count, hours) = spells_of(results, policy), sample_shape(results)
    running, days = spells["was_running"][spells["trip"].between(1, hours)], count * hours / 24
    return len(running) / days, running.sum() / days


def adjustments_after_trips(results: Results, policy: str) -> Bools:
    """For each check that added something, whether a unit tripped in the hour when it was made."""
    made = _events(results, policy, ["adjustment"])
    made = made[made["hour"] <= sample_shape(results)[1]]
    made = made.drop_duplicates(["realization", "time", "hour"])
    trips = pd.MultiIndex.from_frame(spells_of(results, policy)[["realization", "trip"]])
    return np.asarray(pd.MultiIndex.from_frame(made[["realization", "time"]]).isin(trips))


def days_by_trip(results: Results, policy: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rows of `realizations` with a running unit's trip, and without.

    A trip before hour 1 counts for the first day, which then starts without the unit.
    """
    days = results.realizations[results.realizations["policy"] == policy]
    spells = spells_of(results, policy)
    spells = spells[spells["was_running"]]
    if results.kind == "backtest":
        days = days.sort_values("first_hour")
        is_hit = np.isin(np.arange(len(days)), days["last_hour"].searchsorted(spells["trip"]))
    else:
        is_hit = days["realization"].isin(spells["realization"]).to_numpy()
    return days[is_hit], days[~is_hit]


def _events(results: Results, policy: str, stages: list[str]) -> pd.DataFrame:
    wanted = (ds.field("policy") == policy) & ds.field("stage").isin(stages)
    columns = ["realization", "time", "stage", "hour", "unit"]
    with readable(path := results.path / "events.parquet"):
        return ds.dataset(path).to_table(columns, wanted, use_threads=False).to_pandas()


def _read_spells(results: Results, policy: str) -> pd.DataFrame:
    events, units = _events(results, policy, ["trip", "repair"]), reading.system_of(results).units
    events["unit"] = streaming.unit_positions(results, events["unit"])
    return find_spells(events, units, partial(_ran_before, results, policy))


def _ran_before(results: Results, policy: str, spells: pd.DataFrame) -> Bools:
    """By the dispatch, so never for a trip up to hour 1."""
    system = reading.system_of(results)
    shape = (sample_shape(results)[0], system.hours + 1, len(system.units))
    hour_before = (spells["trip"] - 1).clip(lower=0)
    cells = np.ravel_multi_index((spells["realization"], hour_before, spells["unit"]), shape)
    ran = np.zeros(len(spells), dtype=bool)
    wanted = (ds.field("policy") == policy) & ds.field("on").cast("bool")
    for batch in streaming.batches(results, "dispatch", ["realization", "hour", "unit"], wanted):
        names = batch["unit"]
        positions = streaming.unit_positions(results, names.dictionary.to_pylist())
        place = batch["realization"].to_numpy(), batch["hour"].to_numpy()
        on = np.ravel_multi_index((*place, positions[names.indices.to_numpy()]), shape)
        ran |= np.isin(cells, on)
    return ran

"""What stores do, hold and count for, in the words of `replay`."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from sim.words import counted
from solvers.model.components.storage import Store

MOST_NAMED = 6  # of more stores, those that stand idle share a line, and all do in a check
LEAST_MW = 0.05  # less would be printed as 0.0


class StoreStory:
    """Of the one realization whose `events` and `storage` it is given."""

    def __init__(self, stores: Sequence[Store], events: pd.DataFrame, rows: pd.DataFrame) -> None:
        self._stores = {store.name: store for store in stores}
        self._hours, self._last_hour = rows.groupby("hour"), rows["hour"].max()
        self._outlooks = events[events["stage"] == "store"].groupby(["time", "hour"])

    def in_check(self, check: Any) -> Iterator[str]:
        rows = self._outlooks.get_group((check.time, check.hour))
        outlooks = list(zip(rows["unit"], rows["deliverable_mw"], rows["planned_mw"], strict=True))
        if len(rows) > MOST_NAMED:
            sums = rows["deliverable_mw"].sum(), rows["planned_mw"].sum()
            outlooks = [(f"{len(rows):,} stores together", *sums)]
        for name, most_mw, mw in outlooks:
            verb = "discharge" if mw > 0 else "charge"
            plan = f"{verb} {abs(mw):,.1f} MW" if abs(mw) >= LEAST_MW else "stand idle"
            if pd.isna(check.required_mw):  # the trigger asks for no margin
                yield f"{name}: scheduled to {plan}, could give {most_mw:z,.1f} MW"
            else:
                yield f"{name}: {most_mw:z,.1f} MW of that margin, scheduled to {plan}"

    def in_hour(self, hour: int) -> Iterator[str]:
        idle_mwh = []
        for row in self._hours.get_group(hour).itertuples():
            store = self._stores[row.store]
            verb = "discharges" if row.mw > 0 else "charges"
            deeds = [f"{verb} {abs(row.mw):,.1f} MW"] * (abs(row.mw) >= LEAST_MW)
            deeds += [f"spills {row.spilled_mwh:,.1f} MWh"] * (row.spilled_mwh >= LEAST_MW)
            short_mwh = (store.final_mwh - row.mwh) * (hour == self._last_hour)
            short = f", {short_mwh:,.1f} SHORT of its final target" if short_mwh >= LEAST_MW else ""
            if deeds or short or len(self._stores) <= MOST_NAMED:
                held = f"{row.mwh:z,.1f} of {store.energy_mwh:,.1f} MWh"
                yield f"{store.name} {', '.join(deeds) or 'is idle'}, and ends with {held}{short}"
            else:
                idle_mwh.append(row.mwh)
        if idle_mwh:
            yield f"{counted(len(idle_mwh), 'store')} idle, with {sum(idle_mwh):z,.1f} MWh"

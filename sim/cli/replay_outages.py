"""Trips, repairs and rechecks, in the words of `replay`."""

import math
from typing import Any

import numpy as np
import pandas as pd

from sim.results.spells import GATE_TIME, find_spells
from solvers.model.arrays import Bools
from solvers.model.system import System


class OutageStory:
    """Of the one realization whose `events` and `dispatch` it is given."""

    def __init__(
        self,
        system: System,
        events: pd.DataFrame,
        dispatch: pd.DataFrame,
        lead_hours: int,
        kind: str,
    ) -> None:
        self._units, self._lead, self._kind = system.units, lead_hours, kind
        self._position = {unit.name: index for index, unit in enumerate(system.units)}
        changes, running = (
            rows.assign(unit=rows["unit"].map(self._position.__getitem__))
            for rows in (
                events[events["stage"].isin(["trip", "repair"])],
                dispatch[dispatch["on"] == 1],
            )
        )
        self._running_mw = running.set_index(["unit", "hour"])["mw"].sort_index()
        spells = list(find_spells(changes, system.units, self._ran_before).itertuples())
        self._by_trip = {(spell.unit, spell.trip): spell for spell in spells}
        self._by_repair = {(spell.unit, spell.repair): spell for spell in spells}

    def is_recheck(self, event: Any) -> bool:
        return bool(event.stage == "check" and event.hour - event.time < self._lead)

    def trip(self, name: str, time: int) -> str:
        spell = self._by_trip[self._position[name], time]
        subject = f"{name} ({spell.pmax_mw:,.0f} MW)"
        if time == GATE_TIME:
            unknown = ", unknown to the plan" if self._kind == "run" else ""
            return f"{subject} is already out at the gate{unknown}"
        if not spell.was_running:
            return f"{subject} trips while off"
        output = f" at {self._running_mw[spell.unit, time - 1]:,.0f} MW" if time > 1 else ""
        return f"{subject} TRIPS while running{output}"

    def repair(self, name: str, time: int) -> str:
        spell = self._by_repair[self._position[name], time]
        unit = self._units[spell.unit]
        after = "" if spell.trip == GATE_TIME else f" after {time - spell.trip:,} h out"
        ready = "" if unit.is_fast else f", and needs {math.ceil(unit.start_time_h):,} h to start"
        return f"{name} is repaired{after}{ready}"

    def _ran_before(self, spells: pd.DataFrame) -> Bools:
        before = pd.MultiIndex.from_arrays([spells["unit"], spells["trip"] - 1])
        return np.asarray(before.isin(self._running_mw.index))

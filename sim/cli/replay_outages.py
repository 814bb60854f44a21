"""Trips, repairs and rechecks, in the words of `replay`."""

import math
from typing import Any

from sim.cases.stored import from_json
from sim.results.files import read_json, taken_apart
from sim.results.load import Results
from sim.uncertainty.forecasts.model import GATE_HOURS

GATE_TIME = 1 - GATE_HOURS


class OutageStory:
    """Of one realization. It must be told the trips and repairs in the clock's order."""

    def __init__(self, results: Results, policy: str, realization: int) -> None:
        system = from_json(read_json(results.path / "case.json")).system
        self._units = {unit.name: unit for unit in system.units}
        with taken_apart(path := results.path / "rules.json"):
            self._lead = int(read_json(path)[policy]["lead_hours"])
        rows = results.read("dispatch", policy=policy, realization=realization)
        self._running_mw = rows[rows["on"] == 1].set_index(["hour", "unit"])["mw"].sort_index()
        self._tripped_at: dict[str, int] = {}

    def is_recheck(self, event: Any) -> bool:
        return bool(event.stage == "check" and event.hour - event.time < self._lead)

    def trip(self, name: str, time: int) -> str:
        unit = self._units[name]
        was_to_be_on = time <= 1 and unit.initial_h > 0 and name not in self._tripped_at
        self._tripped_at[name] = time
        subject = f"{name} ({unit.pmax_mw:,.0f} MW)"
        if time == GATE_TIME:
            return f"{subject} is already out at the gate, unknown to the plan"
        if (mw := self._running_mw.get((time - 1, name))) is not None:
            return f"{subject} TRIPS while running at {mw:,.0f} MW"
        return f"{subject} TRIPS while running" if was_to_be_on else f"{subject} trips while off"

    def repair(self, name: str, time: int) -> str:
        unit, tripped_at = self._units[name], self._tripped_at.get(name, GATE_TIME)
        after = "" if tripped_at == GATE_TIME else f" after {time - tripped_at:,} h out"
        ready = "" if unit.is_fast else f", and needs {math.ceil(unit.start_time_h):,} h to start"
        return f"{name} is repaired{after}{ready}"

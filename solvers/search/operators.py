"""The GA's operators, steps 5 and 6 of section 3(b). Every result meets the minimum times.

A chromosome is, for each unit, its signed cycle durations (`to_cycles`). A plan
holds the same information hour by hour, which is how the simulator takes it.
"""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from solvers.model.arrays import Bools
from solvers.model.components.unit import Unit
from solvers.model.schedule import Cycles, from_cycles, meet_minimum_times, planned_units, to_cycles
from solvers.model.system import System
from solvers.search.hours import Hours, Move, as_hours, as_row


class Genome:
    """The units that a plan decides, and which of them are interchangeable."""

    def __init__(self, system: System, merge_twins: bool) -> None:
        self.units, self.hours = system.units, system.hours
        self.free = planned_units(system)
        kinds: dict[Unit, list[int]] = defaultdict(list)
        for g in self.free:
            unit = system.units[g]
            held_h = unit.remembered_h(unit.initial_h)
            kinds[unit.unlabelled(initial_h=held_h) if merge_twins else unit].append(g)
        self.kinds = list(kinds.values())
        self._twins = [twins for twins in self.kinds if len(twins) > 1]
        self.known_moves: dict[Hashable, list[Move]] = {}
        self._mended: dict[tuple[int, Hours], Hours] = {}

    def mended(self, g: int, row: Hours) -> Hours:
        """As `meet_minimum_times`."""
        if (g, row) not in self._mended:
            valid = meet_minimum_times(self.units[g], as_row(row, self.hours))
            self._mended[g, row] = as_hours(valid)
        return self._mended[g, row]

    def canonical(self, plan: Bools) -> Bools:
        """The same plan with the rows of identical units in a fixed order, busiest first."""
        plan = plan.copy()
        for twins in self._twins:
            plan[twins] = sorted(plan[twins], key=lambda row: (-row.sum(), row.tobytes()))
        return plan

    def with_cycles(self, g: int, cycles: Cycles, changed: int) -> Bools:
        """Unit g's row, after the cycles next to a changed one have made up the horizon."""
        cycles = list(cycles)
        surplus = sum(map(abs, cycles)) - self.hours
        for index in [*range(changed + 1, len(cycles)), *range(changed - 1, -1, -1), changed]:
            taken = min(surplus, abs(cycles[index]))
            if index == changed and surplus < 0:  # a lone cycle was shortened: another must follow
                cycles.append(surplus if cycles[index] > 0 else -surplus)
            else:
                cycles[index] -= taken if cycles[index] > 0 else -taken
            if (surplus := surplus - taken) == 0:
                break
        return meet_minimum_times(self.units[g], from_cycles(cycles))

    def random_row(self, g: int, rng: np.random.Generator) -> Bools:
        durations = rng.integers(1, self.hours + 1, self.hours)
        row = np.repeat((np.arange(self.hours) + rng.integers(2)) % 2 == 0, durations)
        return meet_minimum_times(self.units[g], row[: self.hours])

    def random_plan(self, rng: np.random.Generator) -> Bools:
        plan = np.zeros((len(self.units), self.hours), dtype=bool)
        for g, unit in enumerate(self.units):
            if not unit.is_fast:
                plan[g] = self.random_row(g, rng)
        return plan

    def cross(self, mother: Bools, father: Bools, rng: np.random.Generator) -> list[Bools]:
        """Exchange the whole schedules of one or two units, or one cycle of each."""
        children = [mother.copy(), father.copy()]
        whole_schedules = rng.random() < 0.5
        for g in rng.choice(self.free, min(int(rng.integers(1, 3)), len(self.free)), replace=False):
            if whole_schedules:
                children[0][g], children[1][g] = father[g], mother[g]
                continue
            ours, theirs = to_cycles(mother[g]), to_cycles(father[g])
            index = int(rng.integers(min(len(ours), len(theirs))))
            ours[index], theirs[index] = theirs[index], ours[index]
            for child, cycles in zip(children, (ours, theirs), strict=True):
                child[g] = self.with_cycles(g, cycles, index)
        return children

    def mutate(self, plan: Bools, rng: np.random.Generator) -> Bools:
        """Redraw one unit's whole schedule, or the duration of one of its cycles."""
        plan, g = plan.copy(), int(rng.choice(self.free))
        if rng.random() < 0.5:
            plan[g] = self.random_row(g, rng)
        else:
            cycles = to_cycles(plan[g])
            index = int(rng.integers(len(cycles)))
            cycles[index] = int(np.sign(cycles[index]) * rng.integers(1, self.hours + 1))
            plan[g] = self.with_cycles(g, cycles, index)
        return plan

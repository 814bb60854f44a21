"""The cover of a failed reserve test on a network, as linear needs that are found one by one.

The undeliverable load is convex in the units' capacities, so each of its tangents is a need that
every cover must meet: a Benders cut.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from solvers.milp.engine.adjustment import Need
from solvers.milp.engine.changes import Option
from solvers.milp.formulation.delivery import UNDELIVERABLE_MW, Shortage
from solvers.model.arrays import Floats
from solvers.model.components.network import NO_LINE
from solvers.model.rules import TOLERANCE_MW

COVERED_MW = UNDELIVERABLE_MW / 10


def cover_on_network(
    options: Mapping[int, Sequence[Option]],
    units: int,
    deficit_mw: float,
    shortage_with: Callable[[Floats], Shortage],
    choose: Callable[[Sequence[Need]], dict[int, Option]],
) -> dict[int, Option]:
    """Cover the margin's deficit and the undeliverable load, or as much of each as can be.

    `shortage_with` takes what each unit gains. `choose` gives the cheapest options for some needs.
    """

    def gains_mw(chosen: Mapping[int, Option]) -> Floats:
        return np.array([chosen[unit].gain_mw if unit in chosen else 0.0 for unit in range(units)])

    def need_at(shortage: Shortage, gained_mw: Floats) -> Need:
        return Need(shortage.mw - least_mw + float(shortage.relief @ gained_mw), shortage.relief)

    needs = [Need(deficit_mw)] if deficit_mw > TOLERANCE_MW else []
    utmost = {unit: max(each, key=lambda option: option.gain_mw) for unit, each in options.items()}
    shortage = shortage_with(gains_mw({}))
    least_mw = shortage_with(gains_mw(utmost)).mw if shortage.mw > UNDELIVERABLE_MW else np.inf
    if shortage.mw <= least_mw + COVERED_MW:  # the network asks for nothing that can be given
        return choose(needs) if needs else {}
    if shortage.line != NO_LINE or not needs:  # else the margin is likely to ask for more
        needs.append(need_at(shortage, gains_mw({})))
    tried = set()
    while True:
        chosen = choose(needs)
        gained_mw = gains_mw(chosen)
        shortage = shortage_with(gained_mw)
        # A choice comes back only if the solver's tolerances hide what it lacks.
        if shortage.mw <= least_mw + COVERED_MW or gained_mw.tobytes() in tried:
            return chosen
        tried.add(gained_mw.tobytes())
        needs.append(need_at(shortage, gained_mw))

"""How many days a run operates. A large system gets fewer, or a first run would take days."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from sim.policies.settings import PlanningSettings
from sim.studies.settings import EvaluationSettings
from solvers.model.components.network import SMALL_NETWORK_BUSES
from solvers.model.rules import longest_commitment
from solvers.model.system import System

SIZES = ("realizations", "confirm", "precision")
_TRACED_IF_SMALL = 10_000  # that there would be time for, so the usual 500 shrink later
_LEAST_TRACED, _LEAST_CONFIRM = 50, 500
_TREE_FORECASTS, _COARSE_FORECASTS = 100, 20  # a chance is resolved no finer than one in so many
_LEAST_ACTUALS, _MOST_ACTUALS = 50, 250
_CONFIRM_PER_ACTUAL = 400
# A rough time for an exact day, and what each policy may spend on them.
_DAY_S, _UNIT_HOURS_A_SECOND = 0.1, 25_000
_CHECK_S, _CORRECTION_S = 1.2, 24.0
_CONFIRM_PER_EXACT = 40
_MISJUDGED, _QUICK_S, _FAR_OFF = 1e-3, 0.5, 5e-3
_UNIT_HOURS_A_SECOND_MORE = 800_000  # of the compiled rules' work: what is hard for one is for both
_SAMPLE_WORK = 4e9  # unit-hours of each policy's large sample
_LEAST_POOL, _MOST_POOL, _CONFIRM_PER_POOL = 64, 512, 16
_PLAIN_PER_STRATUM = 4  # plain winds that measure a chance as closely as one stratified wind


def _share(system: System) -> float:
    """Overloads, lines and injections all grow with the buses, and a day's work with all three."""
    buses = len(system.network.topology.buses) if system.network else 1
    return min(SMALL_NETWORK_BUSES / buses, 1.0) ** 3


def sized(
    evaluation: EvaluationSettings, system: System, given: Collection[str]
) -> tuple[EvaluationSettings, list[str]]:
    """With a note for the user. A size whose key is among the `given` ones stands."""
    confirm = max(int(round(evaluation.confirm * _share(system), -2)), _LEAST_CONFIRM)
    if "evaluation.confirm" in given:
        confirm = evaluation.confirm
        if "evaluation.precision" not in given:
            evaluation = replace(evaluation, precision=0.0)
    traced = max(round(_TRACED_IF_SMALL * _share(system)), _LEAST_TRACED, evaluation.bound)
    if "evaluation.realizations" in given:
        traced = evaluation.realizations
    fewer = {"realizations": traced, "confirm": confirm}
    fewer = {key: count for key, count in fewer.items() if count < getattr(evaluation, key)}
    if not fewer:
        return evaluation, []
    keys = " and ".join(f"evaluation.{key}={count}" for key, count in fewer.items())
    note = f"A network of this size gets {keys} by default. Set more for narrower intervals."
    return replace(evaluation, **fewer), [note]  # type: ignore[arg-type]


def affordable_days(day_work: int) -> int:
    """Of a large sample whose size the user has left open."""
    return max(int(round(_SAMPLE_WORK / day_work, -2)), _LEAST_CONFIRM)


class ExactSizes(NamedTuple):
    """Days of each policy."""

    least_checked: int
    most_checked: int
    corrected: int  # if the check finds a difference that matters
    final: int  # of each of a search's last finalists
    pool: int  # compiled days that go with those
    misjudged: float  # a share of the cost: a smaller gap is not worth the finalists' days


def exact_sizes(
    system: System, settings: PlanningSettings, verify: int | None, confirm: int, day_work: int
) -> ExactSizes:
    """They follow from the system and its keys: no machine or list of policies changes them."""
    committed_h = longest_commitment(system, settings.dispatch.lookahead_hours)
    window_h = min(1 + committed_h, (1 + system.hours) / 2)
    if system.stores:  # a window then reaches to the end, and is searched in most hours
        window_h = 2 * system.hours
    buses = len(system.network.topology.buses) if system.network else 0
    size = system.hours * window_h * (len(system.units) + 4 * len(system.stores) + buses / 2)
    seconds = _DAY_S + max(size / _UNIT_HOURS_A_SECOND, day_work / _UNIT_HOURS_A_SECOND_MORE)

    def days(budget_s: float, least: int, most: int) -> int:
        return min(max(2 * int(budget_s / seconds / 2), least), most)

    most = min(max(confirm // _CONFIRM_PER_EXACT, 16), 500) if confirm else 500
    corrected = days(_CORRECTION_S, 8, most)
    least = days(_CHECK_S, 2 if seconds > 4 * _CHECK_S else 4, 16)
    checked = (verify, verify) if verify else (least, min(8 * least, corrected))
    pool = min(max(round(_TRACED_IF_SMALL * _share(system)), _LEAST_TRACED), _MOST_POOL)
    pool = min(pool, max(affordable_days(day_work) // _CONFIRM_PER_POOL, _LEAST_POOL))
    final, misjudged = min(max(corrected // 4, 6), 32), _MISJUDGED * max(seconds / _QUICK_S, 1)
    misjudged /= min(settings.search.effort, 1)  # rough plans are not worth a close choice
    return ExactSizes(*checked, max(corrected, checked[1]), final, pool, min(misjudged, _FAR_OFF))


def tree_shape(confirm: int, system: System, day_work: int) -> tuple[int, int]:
    """The reliability tree's actual scenarios and the forecasts for each."""
    if _share(system) < 0.1 and confirm < _TREE_FORECASTS**2:
        return _COARSE_FORECASTS, _COARSE_FORECASTS
    if max(confirm, affordable_days(day_work)) < _LEAST_ACTUALS * _TREE_FORECASTS:
        return _LEAST_ACTUALS, _COARSE_FORECASTS
    actuals = min(max(confirm // _CONFIRM_PER_ACTUAL, _LEAST_ACTUALS), _MOST_ACTUALS)
    return actuals, _TREE_FORECASTS


def chance_error(alpha: float, shape: tuple[int, int]) -> float:
    """Of an equilibrium chance near alpha on that tree: two standard errors, or one forecast."""
    actuals, forecasts = shape
    return max(2 * math.sqrt(alpha * (1 - alpha) / (_PLAIN_PER_STRATUM * actuals)), 1 / forecasts)

"""Warnings on a searched plan's reliability: that it misses alpha, or pays much for it."""

from collections.abc import Sequence

from solvers.search.objective import Scored

_MUCH = 0.005  # of the plan's cost
_TRACE = 0.1  # the cost of a rival's shedding, as a share of what it saves


def alpha_missed(name: str, alpha: float, hours: Sequence[int]) -> str:
    return (
        f"{name}: no plan found reaches an equilibrium chance of {alpha}. "
        f"The nearest falls short in hours {', '.join(map(str, hours))}."
    )


def alpha_costly(
    name: str, alpha: float, chosen: Scored, rivals: Sequence[Scored], unserved_price: float
) -> list[str]:
    """Alpha counts an hour as failed however little is shed."""
    cost = chosen.score.cost
    passed_over = [
        rival
        for rival in rivals
        if rival.score.miss > chosen.score.miss
        and cost - rival.score.cost > max(_MUCH * cost, rival.at_risk / _TRACE)
    ]
    if not passed_over or min(cost, unserved_price) <= 0:
        return []
    rival = min(passed_over, key=lambda one: one.score.cost)
    return [
        f"{name}: another plan costs {1 - rival.score.cost / cost:.1%} less, but misses an "
        f"equilibrium chance of {alpha} by shedding {rival.at_risk / unserved_price:.2g} MWh on "
        "average. Real time sheds when that is cheaper than a start, so a higher "
        "penalties.unserved may give a cheaper plan that meets it."
    ]

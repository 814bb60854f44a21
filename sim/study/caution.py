"""Warnings on intervals that are narrower than they should be."""

from sim.study.tally import Tally

FEW_SHEDDING_DAYS = 10


def interval_warnings(clock: Tally, confirming: Tally | None) -> list[str]:
    if confirming is None:
        advice = "Raise evaluation.confirm for intervals that can be trusted."
        return _about(clock, "realizations", advice) or _unseen_shedding(clock, advice)
    return [
        *_about(clock, "traced realizations", "Use the confirmed figures.", confirming),
        *_about(confirming, "confirming realizations", "Raise evaluation.confirm."),
    ]


def doubtful_policies(tally: Tally, larger: Tally | None = None) -> list[str]:
    """Those in a skewed interval, or whose shedding only a larger sample shows."""
    fragile = {name for name, policy in tally.policies.items() if policy.cost.estimate().fragile}
    for pair, saving in tally.savings.items():
        skewed_in_larger = larger is not None and _too_skewed(larger, pair, tally.total)
        if saving.estimate().fragile or skewed_in_larger:
            fragile |= set(pair)
    return [name for name in tally.policies if name in fragile]


def _too_skewed(larger: Tally, pair: tuple[str, str], count: int) -> bool:
    return larger.savings[pair].samples_needed > count


def _about(tally: Tally, sample: str, advice: str, larger: Tally | None = None) -> list[str]:
    days = [
        f"{name} {tally.policies[name].shedding_days:,}"
        for name in doubtful_policies(tally, larger)
    ]
    if not days:
        return []
    return [
        f"Intervals on the {tally.total:,} {sample} rest on a handful of dear days, and may be "
        f"too narrow (days with shedding: {', '.join(days)}). {advice}"
    ]


def _unseen_shedding(tally: Tally, advice: str) -> list[str]:
    """A sample cannot show the skew of days that it has missed."""
    rare = [
        name
        for name, policy in tally.policies.items()
        if policy.shedding_days < FEW_SHEDDING_DAYS and policy.cost.deviation != 0
    ]
    if not rare:
        return []
    return [
        f"Fewer than {FEW_SHEDDING_DAYS} of the {tally.total:,} realizations shed load under "
        f"{', '.join(rare)}, so the intervals may miss the cost of rare shedding. {advice}"
    ]

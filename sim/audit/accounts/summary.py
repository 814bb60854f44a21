"""The figures of summary.json, from the tables that they summarise."""

from collections.abc import Mapping
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import stdtrit

from sim.audit.accounts.totals import COST_PARTS, Totals
from sim.audit.findings import TOLERANCE_DOLLARS, TOLERANCE_MW, Floats, Site
from sim.audit.physics.storage import STORAGE_PARTS
from sim.audit.physics.usage import USAGE_PARTS
from sim.audit.reading.dense import lay_out
from sim.audit.reading.files import fields_of, figure, read_csv, select

MEANS = {
    "expected_cost": ("total_cost", "$"),
    **{part: (part, "$") for part in (*COST_PARTS, *STORAGE_PARTS, *USAGE_PARTS)},
    "eens_mwh": ("unserved_mwh", "MWh"),
    "curtailed_mwh": ("curtailed_mwh", "MWh"),
    "lolh": ("loss_of_load_hours", ""),
}
TAIL_SHARE = 0.05
BOUND_TOLERANCE = 1e-7  # as a share of the cost

Entry = Mapping[str, Any]


def check_summary(site: Site, folder: Path, summary: Entry, totals: Mapping[str, Totals]) -> None:
    independent = summary["kind"] == "run"  # the days of a backtest are not
    costs = {name: own["total_cost"].ravel() for name, own in totals.items()}
    confirmed = _confirmed_costs(site, folder, summary)
    with fields_of(folder / "summary.json"):
        for name, entry in summary["policies"].items():
            _check_policy(site.at(policy=name), entry, totals[name], independent)
            if confirmed:
                _compare(site.at(policy=name), entry, "confirmed_cost", confirmed[name], "$")
        pairs = sorted(sorted((entry["policy"], entry["baseline"])) for entry in summary["savings"])
        whole = pairs == sorted(map(sorted, combinations(costs, 2)))
        site.flag("summary.json does not compare each two policies once", not whole, len(pairs), "")
        for entry in summary["savings"] if whole else ():
            _check_saving(site, entry, costs, confirmed, independent)
    if any("foresight_gap" in entry for entry in summary["policies"].values()):
        _check_bounds(site, folder / "bounds.csv", summary, costs)
    if summary.get("verify"):
        _check_engine_gap(site, folder / "verify.csv", summary, costs)


def _compare(site: Site, entry: Entry, key: str, due: Any, measure: str, of: str = "") -> None:
    site.equal(f"{key}{of} in summary.json is wrong", figure(entry[key]), due, measure)


def _check_policy(site: Site, entry: Entry, totals: Totals, independent: bool) -> None:
    for key, (column, measure) in MEANS.items():
        if column in totals:
            _compare(site, entry, key, totals[column].mean(), measure)
    _compare(site, entry, "adjusted_share", np.mean(totals["adjustments"] > 0), "")
    least, most = (np.sum(totals["unserved_mwh"] > mwh) for mwh in (TOLERANCE_MW, 0))
    shedding_days = np.clip(np.nan_to_num(figure(entry["shedding_days"])), least, most)
    _compare(site, entry, "shedding_days", shedding_days, "days")
    costs = totals["total_cost"].ravel()
    if len(costs) > 1:
        _compare(site, entry, "cost_sd", costs.std(ddof=1), "$")
    _compare(site, entry, "cvar95", _mean_of_highest(costs, TAIL_SHARE), "$")
    _check_interval(site, entry["ci95"], costs, independent)


def _mean_of_highest(costs: Floats, share: float) -> float:
    weights = np.clip(share * len(costs) - np.arange(len(costs)), 0, 1)
    return float(np.average(np.sort(costs)[::-1], weights=weights))


def _check_saving(
    site: Site, entry: Entry, costs: Totals, confirmed: Mapping[str, float], independent: bool
) -> None:
    policy, baseline = entry["policy"], entry["baseline"]
    site, of = site.at(policy=policy), f" of the saving over {baseline}"
    savings = costs[baseline] - costs[policy]
    _compare(site, entry, "mean", savings.mean(), "$", of)
    if costs[baseline].mean():
        _compare(site, entry, "share", savings.mean() / costs[baseline].mean(), "", of)
    _check_interval(site, entry["ci95"], savings, independent, of)
    if confirmed:
        _compare(site, entry, "confirmed_mean", confirmed[baseline] - confirmed[policy], "$", of)


def _check_interval(site: Site, ci95: Any, sample: Floats, independent: bool, of: str = "") -> None:
    """Student's t for independent values. Any other interval must at least hold the mean."""
    count, mean, rule = len(sample), sample.mean(), f"ci95{of} in summary.json is wrong"
    ends = np.array([figure(end) for end in ci95 or (None, None)]).reshape(2)
    if independent and count > 1:
        half_width = stdtrit(count - 1, 0.975) * sample.std(ddof=1) / np.sqrt(count)
        site.equal(rule, ends, np.array([mean - half_width, mean + half_width]), "$")
    elif ci95 is not None:
        site.equal(rule, np.clip(mean, *ends), mean, "$")


def _confirmed_costs(site: Site, folder: Path, summary: Entry) -> dict[str, float]:
    if not summary.get("confirm"):
        return {}
    names, columns = list(summary["policies"]), ["realizations", "mean_cost"]
    rows = read_csv(folder / "confirm.csv", ["policy", "block", *columns], {"policy": names})
    site.flag("confirm.csv has a row of an unknown policy", rows["policy"] < 0, measure="row")
    axes = {"block": range(max(rows["block"].min(initial=1), 0), rows["block"].max(initial=0) + 1)}
    costs = {}
    for code, name in enumerate(names):
        own = site.at(policy=name)
        blocks = lay_out(own, "confirm.csv", [select(rows, rows["policy"] == code)], axes, columns)
        count = blocks["realizations"].sum()
        _compare(own, summary, "confirm", count, "realizations")
        costs[name] = float(blocks["realizations"] @ blocks["mean_cost"] / max(count, 1))
    return costs


def _check_bounds(site: Site, path: Path, summary: Entry, costs: Totals) -> None:
    rows = read_csv(path, ["realization", "bound"], {})
    count = max(1, min(len(rows["bound"]), *map(len, costs.values())))
    each = site.at(realization=np.arange(count))
    bound = lay_out(each, path.name, [rows], {"realization": range(count)}, ["bound"])["bound"]
    for name, cost in costs.items():
        excess = bound - cost[:count]
        above = excess > TOLERANCE_DOLLARS + BOUND_TOLERANCE * np.abs(bound)
        each.at(policy=name).flag("the cost is below the lower bound", above, excess, "$")
        if bound.mean():
            with fields_of(path.with_name("summary.json")):
                gap, entry = -excess.mean() / bound.mean(), summary["policies"][name]
                _compare(site.at(policy=name), entry, "foresight_gap", gap, "")


def _check_engine_gap(site: Site, path: Path, summary: Entry, traced: Totals) -> None:
    """Before format 6, the file holds one policy, and does not name it."""
    columns, names = ["compiled_cost", "milp_cost"], list(summary["policies"])
    named = {"policy": names} if "corrected" in summary else {}
    rows = read_csv(path, [*named, "realization", *columns], named)
    with fields_of(path.with_name("summary.json")):
        axes = {"realization": range(int(summary["verify"]))}
        for code, name in enumerate(names if named else [summary["engine_gap_policy"]]):
            own = site.at(policy=name)
            each = own.at(realization=np.array(axes["realization"]))
            its_rows = select(rows, rows["policy"] == code) if named else rows
            costs = lay_out(each, path.name, [its_rows], axes, columns)
            compiled, exact = (costs[column] for column in columns)
            gap = (compiled - exact).mean() / (abs(exact.mean()) or 1)
            if name == summary["engine_gap_policy"]:
                _compare(own, summary, "engine_gap", gap, "")
            if named:
                _compare(own, summary["policies"][name], "engine_gap", gap, "")
                count = min(len(exact), len(traced[name]))
                own.at(realization=np.arange(count)).equal(
                    f"{path.name} differs from realizations.csv",
                    costs[f"{summary['engine']}_cost"][:count],
                    traced[name][:count],
                    "$",
                )

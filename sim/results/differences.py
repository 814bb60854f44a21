"""Paired differences between the jobs of a sweep, which share their random draws."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from sim.results.load import Results
from sim.results.statistics.correction import half_width
from sim.results.statistics.estimates import Estimate, estimate_from_blocks
from sim.results.writing.tables import read_csv
from solvers.model.arrays import Floats, Ints

Figures = dict[tuple[str, str | None], Floats]  # by (policy, baseline); None for the cost itself


@dataclass(frozen=True)
class Sample:
    """A job's costs and savings, by realization or by block of realizations."""

    figures: Figures
    counts: Ints
    residuals: Figures  # by exact day, if those have corrected the figures


def job_differences(jobs: Mapping[int, Results], swept: list[dict[str, Any]]) -> list[dict]:
    sample = lru_cache(maxsize=8)(lambda job, confirmed: _sample(jobs[job], confirmed))
    differences = []
    for job, other in compared_jobs(swept):
        if job not in jobs or other not in jobs:
            continue
        if (size := _common_sample(jobs[job].info, jobs[other].info)) is None:
            continue
        ours, theirs = sample(job, size == "confirm"), sample(other, size == "confirm")
        if not (count := _common_blocks(ours.counts, theirs.counts)):
            size, ours, theirs = "realizations", sample(job, False), sample(other, False)
            count = _common_blocks(ours.counts, theirs.counts)
        for key in (key for key in ours.figures if key in theirs.figures):
            change = ours.figures[key][:count] - theirs.figures[key][:count]
            residuals = [one.residuals[key] for one in (ours, theirs) if one.residuals]
            found = _widened(estimate_from_blocks(change, ours.counts[:count]), residuals)
            differences.append(
                {"job": job, "baseline_job": other, "policy": key[0], "baseline": key[1]}
                | asdict(found)
                | {"confirmed": size == "confirm"}
            )
    return differences


def _common_blocks(ours: Ints, theirs: Ints) -> int:
    """One sample may have stopped before the other."""
    count = min(len(ours), len(theirs))
    return int(np.cumprod(ours[:count] == theirs[:count]).sum())


def _widened(found: Estimate, residuals: list[Floats]) -> Estimate:
    """By the error of either job's correction."""
    if not (residuals and found.ci95):
        return found
    if len(residuals) == 2 and len(residuals[0]) == len(residuals[1]):
        residuals = [residuals[0] - residuals[1]]
    half = math.hypot(found.ci95[1] - found.mean, *map(half_width, residuals))
    return replace(found, ci95=[found.mean - half, found.mean + half])


def compared_jobs(swept: list[dict[str, Any]]) -> Iterator[tuple[int, int]]:
    """Each job with the first, and with the one before it along each key."""
    latest: dict[tuple[str, str], int] = {}  # by a key and the values of all the others
    for job, values in enumerate(swept):
        lines = [(key, repr({**values, key: None})) for key in values]
        earlier = {0} | {latest[line] for line in lines if line in latest}
        yield from ((job, other) for other in sorted(earlier - {job}))
        latest |= dict.fromkeys(lines, job)


def _common_sample(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> str | None:
    if any(ours[key] != theirs[key] for key in ("evaluation_seed", "hours")):
        return None
    return "confirm" if ours["confirm"] and theirs["confirm"] else "realizations"


def _sample(job: Results, confirmed: bool) -> Sample:
    rows = read_csv(job.path / ("confirm.csv" if confirmed else "realizations.csv"))
    figures = _figures(job, rows, "mean_cost" if confirmed else "total_cost")
    first = rows[rows["policy"] == rows["policy"].iloc[0]]
    counts = first["realizations"].to_numpy() if confirmed else np.ones(len(first), dtype=np.int64)
    if not (confirmed and job.info["corrected"]):
        return Sample(figures, counts, {})
    return Sample(figures, counts, _figures(job, read_csv(job.path / "verify.csv"), "residual"))


def _figures(job: Results, rows: pd.DataFrame, column: str) -> Figures:
    by_policy = dict(list(rows.groupby("policy")))
    costs = {policy: by_policy[policy][column].to_numpy() for policy in job.info["policies"]}
    figures: Figures = {(name, None): costs[name] for name in costs}
    for saving in job.info["savings"]:
        policy, baseline = saving["policy"], saving["baseline"]
        figures[policy, baseline] = costs[baseline] - costs[policy]
    return figures

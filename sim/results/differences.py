"""Paired differences between the jobs of a sweep, which share their random draws."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from sim.results.load import Results
from sim.results.statistics import estimate_from_blocks
from sim.results.tables import read_csv
from solvers.model.arrays import Floats, Ints


@dataclass(frozen=True)
class Sample:
    """A job's costs and savings, by realization or by block of realizations."""

    figures: dict[tuple[str, str | None], Floats]  # by (policy, baseline); None for the cost itself
    counts: Ints


def job_differences(jobs: Mapping[int, Results], swept: list[dict[str, Any]]) -> list[dict]:
    sample = lru_cache(maxsize=8)(lambda job, confirmed: _sample(jobs[job], confirmed))
    differences = []
    for job, other in compared_jobs(swept):
        if job not in jobs or other not in jobs:
            continue
        if (size := _common_sample(jobs[job].info, jobs[other].info)) is None:
            continue
        ours, theirs = sample(job, size == "confirm"), sample(other, size == "confirm")
        for policy, baseline in (key for key in ours.figures if key in theirs.figures):
            change = ours.figures[policy, baseline] - theirs.figures[policy, baseline]
            found = estimate_from_blocks(change, ours.counts)
            differences.append(
                {"job": job, "baseline_job": other, "policy": policy, "baseline": baseline}
                | asdict(found)
                | {"confirmed": size == "confirm"}
            )
    return differences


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
    return next((key for key in ("confirm", "realizations") if 0 < ours[key] == theirs[key]), None)


def _sample(job: Results, confirmed: bool) -> Sample:
    rows = read_csv(job.path / ("confirm.csv" if confirmed else "realizations.csv"))
    by_policy = dict(list(rows.groupby("policy")))
    column = "mean_cost" if confirmed else "total_cost"
    costs = {policy: by_policy[policy][column].to_numpy() for policy in job.info["policies"]}
    figures: dict[tuple[str, str | None], Floats] = {(name, None): costs[name] for name in costs}
    for saving in job.info["savings"]:
        policy, baseline = saving["policy"], saving["baseline"]
        figures[policy, baseline] = costs[baseline] - costs[policy]
    first = next(iter(by_policy.values()))
    counts = first["realizations"].to_numpy() if confirmed else np.ones(len(first), dtype=np.int64)
    return Sample(figures, counts)

"""The tables that open a run or a sweep, in the terminal and in the report alike."""

from collections.abc import Mapping
from typing import Any

from sim.results.load import Results
from sim.results.wording import best, counted, plus_minus

POLICY_HEADERS = (
    "Policy",
    "Objective\n$",
    "Expected cost\n$, 95% interval",
    "Unserved\nMWh",
    "Equil.\nchance",
    "Days\nadjusted",
    "Solve\ns",
)
INTERVALS = "Intervals are at 95%, paired, and on the confirming sample where there is one."
JOB_HEADERS = (
    "Policy",
    "Expected cost\n$",
    "Saving over the\nrow above, $",
    "Cost less that\nof job 0, $",
)


def sample_title(summary: Mapping[str, Any]) -> str:
    if summary.get("confirm"):
        return f"{summary['case']}, on the confirming sample of {summary['confirm']:,} realizations"
    if summary["kind"] == "run":
        return f"{summary['case']}, on {counted(summary['realizations'], 'realization')}"
    if summary["kind"] == "backtest":
        return f"{summary['case']}, means per day over {counted(summary['days'], 'day')}"
    return str(summary["case"])


def policy_row(name: str, figures: Mapping[str, Any]) -> list[str]:
    return [
        name,
        _figure(figures.get("objective"), ",.0f"),
        plus_minus(best(figures, "expected_cost"), best(figures, "ci95")),
        _figure(best(figures, "eens_mwh"), ",.3f"),
        _figure(figures.get("equilibrium_chance"), ".3f"),
        _figure(best(figures, "adjusted_share"), ".1%"),
        _figure(figures.get("solve_seconds"), ",.1f"),
    ]


def _figure(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def job_rows(sweep: Results, job: int) -> list[list[str]]:
    summary = sweep.jobs[job].info
    labels = [str(job), *map(str, sweep.info["jobs"][job]["values"].values())]
    savings = {saving["policy"]: saving for saving in summary["savings"]}  # the last baseline wins
    changes = {
        change["policy"]: change
        for change in sweep.info["differences"]
        if (change["job"], change["baseline_job"], change["baseline"]) == (job, 0, None)
    }
    rows = []
    for name, figures in summary["policies"].items():
        cost = plus_minus(best(figures, "expected_cost"), best(figures, "ci95"))
        paired = [
            plus_minus(best(entry, "mean"), best(entry, "ci95")) if entry else ""
            for entry in (savings.get(name), changes.get(name))
        ]
        rows.append([*labels, name, cost, *paired])
        labels = [""] * len(labels)
    return rows


def plain_rows(sweep: Results) -> list[list[str]]:
    """The summary of a sweep whose jobs compare no policies."""
    cells = sweep.summary.map(lambda cell: f"{cell:,.9g}" if isinstance(cell, float) else str(cell))
    return cells.to_numpy().tolist()


def job_remarks(sweep: Results, kind: str) -> list[str]:
    """Each once, with the jobs it belongs to unless that is all of them."""
    jobs_of: dict[str, list[str]] = {}
    for number, job in sweep.jobs.items():
        for text in job.info.get(kind, []):
            jobs_of.setdefault(text, []).append(str(number))
    return [
        text if len(jobs) == len(sweep.jobs) else f"(job {', '.join(jobs)}) {text}"
        for text, jobs in jobs_of.items()
    ]

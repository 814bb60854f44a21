"""A finished run or sweep in the terminal: one table, then plain sentences."""

from collections.abc import Mapping
from typing import Any

from sim.cli.terminal import say, show_remarks, show_table
from sim.results.load import Results
from sim.results.wording import best, plus_minus, saving_sentence


def show_policies(summary: Mapping[str, Any]) -> None:
    """The paper's Table 7, for any summary with `policies` and `savings`."""
    say()
    say(_title(summary), "bold")
    headers = [
        "Policy",
        "Objective\n$",
        "Expected cost\n$, 95% interval",
        "Unserved\nMWh",
        "Equil.\nchance",
        "Days\nadjusted",
        "Solve\ns",
    ]
    show_table(headers, (_policy_row(name, row) for name, row in summary["policies"].items()))
    say()
    for saving in summary["savings"]:
        say(saving_sentence(saving))
    for name, figures in summary["policies"].items():
        if figures.get("foresight_gap") is not None:
            say(f"{name} is {figures['foresight_gap']:.3%} above the perfect-foresight bound.")
    show_remarks(summary)


def _title(summary: Mapping[str, Any]) -> str:
    if summary.get("confirm"):
        return f"{summary['case']}, on the confirming sample of {summary['confirm']:,} realizations"
    if summary["kind"] == "run":
        return f"{summary['case']}, on {summary['realizations']:,} realizations"
    return str(summary["case"])


def _policy_row(name: str, figures: Mapping[str, Any]) -> list[str]:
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


def show_sweep(sweep: Results) -> None:
    """One comparison table."""
    if not sweep.jobs:
        return
    say()
    if "policies" in next(iter(sweep.jobs.values())).info:
        headers = [
            "Job",
            *sweep.keys,
            "Policy",
            "Expected cost\n$",
            "Saving over the\nrow above, $",
            "Cost less that\nof job 0, $",
        ]
        rows = [row for job in sweep.jobs for row in _job_rows(sweep, job)]
        show_table(headers, rows, labels=len(sweep.keys) + 2)
        say("\nIntervals are at 95%, paired, and on the confirming sample where there is one.")
    else:
        frame = sweep.summary
        cells = frame.map(lambda cell: f"{cell:,.9g}" if isinstance(cell, float) else str(cell))
        show_table(list(frame.columns), cells.to_numpy().tolist(), labels=len(sweep.keys) + 1)
    _show_job_remarks(sweep)


def _job_rows(sweep: Results, job: int) -> list[list[str]]:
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


def _show_job_remarks(sweep: Results) -> None:
    """Each remark once, with the jobs it belongs to unless that is all of them."""
    remarks: dict[str, list[str]] = {}
    for kind in ("notes", "warnings"):
        jobs_of: dict[str, list[str]] = {}
        for number, job in sweep.jobs.items():
            for text in job.info.get(kind, []):
                jobs_of.setdefault(text, []).append(str(number))
        remarks[kind] = [
            text if len(jobs) == len(sweep.jobs) else f"(job {', '.join(jobs)}) {text}"
            for text, jobs in jobs_of.items()
        ]
    show_remarks(remarks)

"""The table that opens a sweep, in the terminal and in the report alike."""

from sim.results.load import Results
from sim.results.wording import best, plus_minus

INTERVALS = "Intervals are at 95%, paired, and out of sample unless evaluation.confirm=0."
JOB_HEADERS = (
    "Policy",
    "Expected cost\n$",
    "Saving over the\nrow above, $",
    "Cost less that\nof job 0, $",
)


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

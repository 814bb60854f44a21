"""What the report of a sweep says."""

from collections.abc import Iterator, Mapping
from typing import Any

from sim.report.content import Page, PageTable, Section
from sim.report.figures.sweep import Point, sweep_figure, swept_figures
from sim.report.run_page import HOLLOW
from sim.report.storage_page import swept_storage_sections
from sim.results.load import Results
from sim.results.sweep_overview import INTERVALS, JOB_HEADERS, job_remarks, job_rows, plain_rows
from sim.results.wording import plus_minus


def sweep_page(sweep: Results) -> Page:
    cases = ", ".join(dict.fromkeys(job.info.get("case", "") for job in sweep.jobs.values()))
    title = f"{cases or 'A'} sweep" + (f" over {', '.join(sweep.keys)}" if sweep.keys else "")
    left_out = [f"Job {number} is left out: {cause}" for number, cause in sweep.incomplete.items()]
    remarks: dict[str, Any] = {
        "warnings": left_out + job_remarks(sweep, "warnings"),
        "notes": job_remarks(sweep, "notes"),
    }
    if not any("policies" in job.info for job in sweep.jobs.values()):
        answer = f"{len(sweep.jobs)} of {len(sweep.info['jobs'])} jobs finished."
        plain = _plain_table(sweep) if sweep.jobs else None
        return Page(title, [answer], plain, list(swept_storage_sections(sweep)), **remarks)
    rows = [row for job in sweep.jobs for row in job_rows(sweep, job)]
    table = PageTable(["Job", *sweep.keys, *JOB_HEADERS], rows, len(sweep.keys) + 2, INTERVALS)
    figures = swept_figures(sweep)
    title += ", means per day" if sweep.info["command"] == "backtest" else ""
    return Page(title, [_answer(figures)], table, list(_sections(sweep, figures)), **remarks)


def _plain_table(sweep: Results) -> PageTable:
    return PageTable(list(sweep.summary.columns), plain_rows(sweep), len(sweep.keys) + 1)


def _answer(figures: Mapping[tuple[str, str | None], list[Point]]) -> str:
    (policy, baseline), points = list(figures.items())[-1]
    subject = f"The saving of {policy} over {baseline}" if baseline else f"The cost of {policy}"
    ranked = sorted(points, key=lambda point: point.mean)
    low, high = map(_amount, (ranked[0], ranked[-1]))
    return f"{subject} is {low}." if len(points) == 1 else f"{subject} runs from {low} to {high}."


def _amount(point: Point) -> str:
    dollars = f"${plus_minus(point.mean, point.ci95)}".replace("$-", "-$")
    return f"{dollars} ({_named(point.values)})" if point.values else dollars


def _named(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value}" for key, value in values.items())


def _sections(
    sweep: Results, figures: Mapping[tuple[str, str | None], list[Point]]
) -> Iterator[Section]:
    what = "Saving" if any(baseline for _, baseline in figures) else "Cost"
    hollow = any(point.fragile for points in figures.values() for point in points)
    for key in sweep.keys:
        text = "Bars are 95% intervals." + f" {HOLLOW}" * hollow
        yield Section(f"{what} against {key}", text, [sweep_figure(sweep, key)])
    jobs = [_named(job["values"]) for job in sweep.info["jobs"]]
    changes = [
        [
            jobs[change["job"]],
            jobs[change["baseline_job"]],
            change["policy"] + f" over {change['baseline']}" * bool(change["baseline"]),
            plus_minus(change["mean"], change["ci95"]) + " *" * change["fragile"],
        ]
        for change in sweep.info["differences"]
        if (change["policy"], change["baseline"]) in figures
    ]
    if changes:
        text = "Jobs share their draws, so judge a change by these paired intervals."
        caption = "* May be too narrow." * any(row[-1].endswith("*") for row in changes)
        table = PageTable(["Job", "Less job", f"{what} of", "Change, $"], changes, 3, caption)
        yield Section("Changes between jobs", text, table=table)
    yield from swept_storage_sections(sweep)
    links = [
        (f"{number}/report.html", f"Job {number}: {jobs[number]}")
        for number, job in sweep.jobs.items()
        if (job.path / "report.html").exists()
    ]
    if links:
        yield Section("Each job's own report", links=links)

"""A sweep's page: its variants, its savings against each swept key, and changes between jobs."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sim.errors import InputError, unknown
from sim.report import canvas as cv
from sim.report.amounts import dollars
from sim.report.content import Page, PageTable, Section
from sim.report.reading import main_savings, require
from sim.report.sections.costs import HOLLOW
from sim.report.sections.storage import swept_storage_sections
from sim.report.sections.variants import (
    named,
    variant_answer,
    variant_basis,
    variant_sections,
    variant_table,
)
from sim.results.load import Results
from sim.results.sweep_overview import INTERVALS, JOB_HEADERS, job_remarks, job_rows, plain_rows
from sim.results.wording import best, plus_minus

PAPER_PAIR = ("three_stage", "two_stage")
MARKERS = "osD^vP*"
COLOURS = (cv.BLUE, cv.ORANGE, cv.GREEN, cv.PURPLE, cv.RED, cv.SKY, cv.BLACK, cv.GREY)
MOST_TICKS = 12
UNITS = {"_hours": "h", "_mw": "MW", "_s": "s", "_h": "h", "_percent": "%"}
Series = tuple[str, ...]  # the values of the keys that are not on the axis


class Point(NamedTuple):
    values: Mapping[str, Any]  # of the swept keys
    mean: float
    ci95: list[float] | None
    fragile: bool


def sweep_page(sweep: Results) -> Page:
    cases = ", ".join(dict.fromkeys(job.info.get("case", "") for job in sweep.jobs.values()))
    title = f"{cases or 'A'} sweep" + (f" over {', '.join(sweep.keys)}" if sweep.keys else "")
    left_out = [f"Job {number} is left out: {cause}" for number, cause in sweep.incomplete.items()]
    remarks: dict[str, Any] = {
        "warnings": left_out + job_remarks(sweep, "warnings"),
        "notes": job_remarks(sweep, "notes"),
    }
    title += ", means per day" if sweep.info["command"] == "backtest" else ""
    if any("policies" in job.info for job in sweep.jobs.values()):
        rows = [row for job in sweep.jobs for row in job_rows(sweep, job)]
        headers, figures = ["Job", *sweep.keys, *JOB_HEADERS], swept_figures(sweep)
        table: PageTable | None = PageTable(headers, rows, len(sweep.keys) + 2, INTERVALS)
        finding, details = _answer(figures), list(_sections(sweep, figures))
    else:
        finding = f"{len(sweep.jobs)} of {len(sweep.info['jobs'])} jobs finished."
        table = _plain_table(sweep) if sweep.jobs else None
        details = list(swept_storage_sections(sweep))
    if not (answer := variant_answer(sweep)):
        return Page(title, [finding], table, details=details, **remarks)
    return Page(
        title,
        [*answer, finding][:2],
        variant_table(sweep),
        list(variant_sections(sweep)),
        [Section("Jobs", finding * (len(answer) > 1), table=table), *details],
        variant_basis(sweep),
        **remarks,
    )


def _plain_table(sweep: Results) -> PageTable:
    return PageTable(list(sweep.summary.columns), plain_rows(sweep), len(sweep.keys) + 1)


def _answer(figures: Mapping[tuple[str, str | None], list[Point]]) -> str:
    (policy, baseline), points = list(figures.items())[-1]
    subject = f"The saving of {policy} over {baseline}" if baseline else f"The cost of {policy}"
    ranked = sorted(points, key=lambda point: point.mean)
    low, high = map(_amount, (ranked[0], ranked[-1]))
    return f"{subject} is {low}." if len(points) == 1 else f"{subject} runs from {low} to {high}."


def _amount(point: Point) -> str:
    return dollars(point.mean, point.ci95) + f" ({named(point.values)})" * bool(point.values)


def _sections(
    sweep: Results, figures: Mapping[tuple[str, str | None], list[Point]]
) -> Iterator[Section]:
    what = "Saving" if any(baseline for _, baseline in figures) else "Cost"
    hollow = any(point.fragile for points in figures.values() for point in points)
    for key in sweep.keys:
        text = "Bars are 95% intervals." + f" {HOLLOW}" * hollow
        yield Section(f"{what} against {key}", text, [sweep_figure(sweep, key)])
    jobs = [named(job["values"]) for job in sweep.info["jobs"]]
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


def swept_figures(sweep: Results) -> dict[tuple[str, str | None], list[Point]]:
    """The main savings by (policy, baseline); without any, the costs by (policy, None)."""
    pairs = [(s["policy"], s["baseline"]) for job in sweep.jobs.values() for s in main_savings(job)]
    found: dict[tuple[str, str | None], list[Point]] = {pair: [] for pair in [PAPER_PAIR, *pairs]}
    for number, job in sweep.jobs.items():
        values = sweep.info["jobs"][number]["values"]
        for saving in job.info["savings"]:
            if (pair := (saving["policy"], saving["baseline"])) in found:
                found[pair].append(_point(values, saving, "mean"))
        for policy, figures in job.info["policies"].items() if not pairs else ():
            found.setdefault((policy, None), []).append(_point(values, figures, "expected_cost"))
    return {pair: points for pair, points in found.items() if points}


def _point(values: Mapping[str, Any], figures: Mapping[str, Any], mean: str) -> Point:
    return Point(values, best(figures, mean), best(figures, "ci95"), best(figures, "fragile"))


def sweep_figure(results: Results, key: str | None = None) -> Figure:
    """A panel for each main saving, and a line for each value of the other swept keys."""
    require(results, "sweep")
    if not results.keys or not any("policies" in job.info for job in results.jobs.values()):
        raise InputError(f"{results.path} has no finished run or backtest under a swept key.")
    key = key or results.keys[0]
    if key not in results.keys:
        raise unknown("swept key", key, results.keys)
    figures = swept_figures(results)
    jobs = [job["values"] for job in results.info["jobs"]]
    series = list(dict.fromkeys(_others(values, key) for values in jobs))
    others = [other for other in results.keys if other != key]
    legend_in = cv.margin_for([*others, *map(_label, series)]) + 0.4 if len(series) > 1 else 0.4
    figure, panels = cv.canvas(
        max(0.8 + 2.3 * len(figures), 1.0 + 0.2 * (len(series) + len(others))),
        rows=[1] * len(figures),
        left_in=1.35,
        right_in=legend_in,
        gap_in=0.65,
    )
    places = _places([values[key] for values in jobs])
    money = "$ a day" if results.info["command"] == "backtest" else "$"
    handles: dict[Series, Any] = {}
    for axes, ((policy, baseline), points) in zip(panels, figures.items(), strict=True):
        handles |= _draw(axes, points, key, places, series)
        cv.title(axes, f"{policy} over {baseline}" if baseline else policy)
        axes.set_ylabel(f"{'Saving' if baseline else 'Expected cost'}, {money}")
        if baseline:
            axes.axhline(0, color=cv.BLACK, linewidth=0.8)
        axes.locator_params(axis="y", nbins=7)
        cv.at_least_a_dollar(axes, "y")
    unit = next((f", {unit}" for end, unit in UNITS.items() if key.endswith(end)), "")
    panels[-1].set_xlabel(key + unit, **cv.LITERAL)
    if len(series) > 1:
        box = cv.legend(panels[0], list(handles.values()))
        box.set_title(",\n".join(others))
        box.get_title().set_fontsize("small")
    return figure


def _others(values: Mapping[str, Any], key: str) -> Series:
    return tuple(str(value) for name, value in values.items() if name != key)


def _label(series: Series) -> str:
    return cv.short(", ".join(map(cv.short, series)), 40)


def _are_numbers(values: list[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)


def _places(values: list[Any]) -> dict[str, float]:
    """Numbers stand at their value, and anything else in the order given."""
    if _are_numbers(values):
        return {str(value): value for value in sorted(values)}
    return {text: place for place, text in enumerate(dict.fromkeys(map(str, values)))}


def _draw(
    axes: Axes, points: list[Point], key: str, places: dict[str, float], series: list[Series]
) -> dict[Series, Any]:
    low, high = min(places.values()), max(places.values())
    span = high - low or 1
    is_scale = not key.endswith("seed") and _are_numbers([p.values[key] for p in points])
    handles = {}
    for number, name in enumerate(series):
        nudge = (number - (len(series) - 1) / 2) * span * min(0.015, 0.1 / len(series))
        own = [
            (places[str(p.values[key])] + nudge, p)
            for p in points
            if _others(p.values, key) == name
        ]
        if not own:
            continue
        own.sort(key=lambda placed: placed[0])
        colour, marker = COLOURS[number % len(COLOURS)], MARKERS[number % len(MARKERS)]
        style: dict[str, Any] = {"color": colour, "marker": marker, "label": _label(name)}
        xs, means = [x for x, _ in own], [point.mean for _, point in own]
        (handles[name],) = axes.plot(xs, means, linestyle="-" if is_scale else "", **style)
        if spans := [(x, *point.ci95) for x, point in own if point.ci95]:
            axes.vlines(*zip(*spans, strict=True), color=colour)
        if fragile := [(x, point.mean) for x, point in own if point.fragile]:
            axes.plot(*zip(*fragile, strict=True), linestyle="", markerfacecolor="white", **style)
    ticks = list(places.items())[:: -(-len(places) // MOST_TICKS)]
    letters = max(8, min(24, 70 // len(ticks)))
    axes.set_xticks([x for _, x in ticks], [cv.short(t, letters) for t, _ in ticks], **cv.LITERAL)
    axes.set_xlim(low - 0.15 * span, high + 0.15 * span)
    return handles

"""report.html: one file with no script, which needs no other to be read."""

import base64
import io
import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
import matplotlib.style
import pandas as pd
from matplotlib.figure import Figure

from sim.errors import InputError
from sim.report.content import Page, PageTable, Section
from sim.report.reading import SIMULATED
from sim.report.sections.commitment import commitment_figure, commitment_sections
from sim.report.sections.costs import cost_sections, sample_heading
from sim.report.sections.days import day_sections
from sim.report.sections.forecasts import forecast_sections
from sim.report.sections.fuels import fuel_sections
from sim.report.sections.network import network_sections, rent_sections
from sim.report.sections.opening import basis, opening, opening_table
from sim.report.sections.outages import outage_sections
from sim.report.sections.parties import party_sections
from sim.report.sections.prices import duration_sections, price_sections
from sim.report.sections.risk import risk_sections
from sim.report.sections.search import search_sections
from sim.report.sections.spending import spending_sections
from sim.report.sections.storage import storage_sections
from sim.report.sections.sweep import sweep_page
from sim.results.load import Results, plans_are_given
from sim.results.text.answer import answer, descriptions
from sim.results.text.overview import POLICY_HEADERS, policy_row
from sim.results.wording import engine_sentence
from sim.results.writing.files import taken_apart, write_text
from sim.results.writing.manifest import read_manifest

# Text stays text, so the browser finds a font for any name. The salt makes the file repeatable.
STYLE: list[Any] = ["default", {"svg.fonttype": "none", "svg.hashsalt": "report"}]


def write_report(
    folder: str | os.PathLike[str], tell: Callable[[int, int], None] = lambda done, total: None
) -> Path:
    """Writes report.html in the folder of a run, sweep, backtest or solve, and gives its path.

    `tell` gets the steps that are done, and their total.
    """
    results = Results(folder)
    pages = dict.fromkeys(SIMULATED, _simulation_page) | {"solve": _solve_page, "sweep": sweep_page}
    if results.kind not in pages:
        raise InputError(
            f"{results.path} holds a calibration, which has no report. "
            "Its fit is plotted in calibration.png."
        )
    with taken_apart(results.path / "summary.json"):
        if results.kind in SIMULATED:
            answer(results.info, plans_are_given=False)
    with matplotlib.style.context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        page = pages[results.kind](results)
        html = _render(page, read_manifest(results.path)["versions"], tell)
    path = results.path / "report.html"
    write_text(path, html)
    return path


def _render(page: Page, versions: dict[str, str], tell: Callable[[int, int], None]) -> str:
    figures = [figure for section in (*page.sections, *page.details) for figure in section.figures]

    def drawn(figure: Figure) -> str:
        tell(len(figures) + figures.index(figure), 2 * len(figures))  # laying them out took half
        return _data_address(figure)

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sim.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["data_address"] = drawn
    return environment.get_template("report.html.j2").render(page=page, versions=versions)


def _data_address(figure: Figure) -> str:
    drawing = io.BytesIO()
    figure.savefig(drawing, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(drawing.getvalue()).decode()


def _simulation_page(results: Results) -> Page:
    summary = results.info
    rows = [policy_row(name, figures) for name, figures in summary["policies"].items()]
    parts = (
        cost_sections,
        outage_sections,
        network_sections,
        price_sections,
        commitment_sections,
        storage_sections,
        forecast_sections,
        day_sections,
        search_sections,
    )
    findings = answer(summary, plans_are_given(results))
    policies = Section("Policies", table=PageTable(POLICY_HEADERS, rows), findings=findings)
    return Page(
        title=sample_heading(results),
        answer=opening(results),
        basis=basis(results),
        table=opening_table(results),
        policies=descriptions(summary, plans_are_given(results)),
        sections=_answers(results),
        details=[policies, *(section for part in parts for section in part(results))],
        **_small_print(results),
    )


def _solve_page(results: Results) -> Page:
    summary = results.info
    row = [f"{summary[key]:,.2f}" for key in ("objective", "bound")]
    row += [f"{summary['gap']:.4%}", f"{summary['solve_seconds']:.1f}"]
    commitment = Section("Commitment", figures=[commitment_figure(results)])
    parts = storage_sections, network_sections, price_sections
    return Page(
        title=f"{summary['case']}, deterministic commitment of {summary['hours']} hours",
        answer=opening(results),
        table=PageTable(["Cost, $", "Lower bound, $", "Gap", "Time to solve, s"], [row], labels=0),
        sections=_answers(results),
        details=[commitment, *(section for part in parts for section in part(results))],
        **_small_print(results),
    )


def _answers(results: Results) -> list[Section]:
    """What a manager asks."""
    parts = (
        fuel_sections,
        duration_sections,
        spending_sections,
        risk_sections,
        rent_sections,
        party_sections,
    )
    return [section for part in parts for section in part(results)]


def _small_print(results: Results) -> dict[str, Any]:
    settings = pd.json_normalize(results.config).to_dict("records")[0]
    notes = [*filter(None, [engine_sentence(results.info)]), *results.info.get("notes", [])]
    return {"warnings": results.warnings, "notes": notes, "settings": settings}

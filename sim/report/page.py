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
from matplotlib.figure import Figure

from sim.errors import InputError
from sim.report.content import Page
from sim.report.reading import SIMULATED
from sim.report.run_page import simulation_page, solve_page
from sim.report.sweep_page import sweep_page
from sim.results.load import Results
from sim.results.text.answer import answer
from sim.results.writing.files import taken_apart, write_text
from sim.results.writing.manifest import read_manifest

PAGES = {
    "run": simulation_page,
    "backtest": simulation_page,
    "solve": solve_page,
    "sweep": sweep_page,
}
# Text stays text, so the browser finds a font for any name. The salt makes the file repeatable.
STYLE: list[Any] = ["default", {"svg.fonttype": "none", "svg.hashsalt": "report"}]


def write_report(
    folder: str | os.PathLike[str], tell: Callable[[int, int], None] = lambda done, total: None
) -> Path:
    """Writes report.html in the folder of a run, sweep, backtest or solve, and gives its path.

    `tell` gets the steps that are done, and their total.
    """
    results = Results(folder)
    if results.kind not in PAGES:
        raise InputError(
            f"{results.path} holds a calibration, which has no report. "
            "Its fit is plotted in calibration.png."
        )
    with taken_apart(results.path / "summary.json"):
        if results.kind in SIMULATED:
            answer(results.info, plans_are_given=False)
    with matplotlib.style.context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        page = PAGES[results.kind](results)
        html = _render(page, read_manifest(results.path)["versions"], tell)
    path = results.path / "report.html"
    write_text(path, html)
    return path


def _render(page: Page, versions: dict[str, str], tell: Callable[[int, int], None]) -> str:
    figures = [figure for section in page.sections for figure in section.figures]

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

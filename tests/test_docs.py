import re
import shlex
from unittest import mock

import numpy as np
import pytest

from sim.cli.main import main
from tests.paths import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def how_to_function(name):
    names = {"np": np}
    exec(next(code for code in blocks("docs/python.md", "python") if f"def {name}(" in code), names)
    return names[name]


@pytest.mark.slow
def test_the_python_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in blocks("docs/python.md", "python"):
        exec(code, names)
    summary = names["results"].summary.set_index("policy")
    assert list(summary.index) == ["deterministic", "three_stage", "hold_200", "every_4_h"]
    assert summary.adjusted_share["every_4_h"] > 0
    added = names["results"].read("events", policy="every_4_h", stage="adjustment")
    assert set(added.hour) <= {1, 5, 9}
    assert "every_4_h" in (names["results"].path / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_the_tutorial_leads_to_its_reports(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command in blocks("docs/tutorial.md", "sh"):
        assert main(shlex.split(command.replace("\\\n", " "))[3:]) == 0
    names = {}
    exec(blocks("docs/tutorial.md", "python")[0], names)
    assert len(names["saving"]) == 7
    assert names["saving"].mean() == pytest.approx(names["week"].savings["mean"][0])
    for made in ("errors/calibration.png", "day/report.html", "week/report.html"):
        assert (tmp_path / "my_case" / made).stat().st_size > 10_000


@pytest.mark.slow
def test_the_pypsa_page_leads_to_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/pypsa.md", "python")[0], names := {})
    assert names["case"].units.start_time_h.tolist() == [8, 3, 0]
    assert "three_stage" in (names["results"].path / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_the_matpower_page_leads_to_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in zip(
        ("day", "units", "buses"), blocks("docs/matpower.md", "csv"), strict=True
    ):
        (tmp_path / f"{name}.csv").write_text(text)
    for command in blocks("docs/matpower.md", "sh"):
        assert main(shlex.split(command.replace("\\\n", " "))[3:]) == 0
    assert "three_stage" in (tmp_path / "pjm/report.html").read_text("utf-8")


@pytest.mark.slow
def test_the_planning_page_gives_the_answers_that_it_states(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, tables = "docs/planning.md", ("units", "fuels", "maintenance", "battery")
    for name, text in zip(tables, blocks(page, "csv"), strict=True):
        (tmp_path / f"{name}.csv").write_text(text)
    before, after = blocks(page, "python")
    exec(before, names := {})
    with mock.patch("sim.report.write_report"):  # the jobs' own would take a quarter of the time
        for command in blocks(page, "sh"):
            assert main(shlex.split(command.replace("\\\n", " "))[3:]) == 0
    exec(after, names)

    text = (ROOT / page).read_text("utf-8")
    rows = re.findall(r"^\| [^|]+ \|((?: [-+][\d,.]+ ± [\d,.]+ \|){4})$", text, re.MULTILINE)
    variants = [("carbon", 1), ("fleet", 1), ("fleet", 2), ("fleet", 3)]
    columns = [("cost", ""), ("co2_t", ""), ("mwh", "coal"), ("mwh", "gas")]
    found = {sweep: names[sweep].set_index(["job", "figure", "fuel"]) for sweep, _ in variants}
    for (sweep, job), row in zip(variants, rows, strict=True):
        for column, cell in zip(columns, row.replace(",", "").split("|")[:-1], strict=True):
            (change, half_width), own = map(float, cell.split("±")), found[sweep].loc[job, *column]
            assert own["change"] == pytest.approx(change, abs=half_width)
            assert own["ci95_high"] - own["change"] == pytest.approx(half_width, rel=0.3)
    cost, co2_t = (found["carbon"].loc[1, figure, ""] for figure in ("cost", "co2_t"))
    assert [cost["baseline"], co2_t["baseline"]] == pytest.approx([396_000, 11_400], rel=0.005)
    assert co2_t["change"] / co2_t["baseline"] == pytest.approx(-0.27, abs=0.01)
    tax = 50 * (co2_t["baseline"] + co2_t["change"])
    assert tax == pytest.approx(414_000, rel=0.005)
    assert (cost["change"] - tax) / -co2_t["change"] == pytest.approx(9, abs=1)
    shed = names["fleet"].query("figure == 'unserved_mwh'")
    assert shed["job"].tolist() == [2] and shed["ci95_low"].item() > 0
    assert shed["change"].item() == pytest.approx(1.4, abs=0.7)
    retired, both = (found["fleet"].loc[(job, "cost", ""), "change"] for job in (2, 3))
    assert both / retired == pytest.approx(0.25, abs=0.02)
    mwh = names["owners"]["mwh"]
    assert mwh[50, "Valley Power"] < mwh[0, "Valley Power"]
    assert mwh[50, "Coast Energy"] > mwh[0, "Coast Energy"]
    for sweep in found:
        html = names["report"].write_report(sweep).read_text("utf-8")
        assert "CO2" in re.findall(r'"answer">(.*)', html)[1] and "Valley Power" in html


def test_every_function_that_the_internals_page_names_is_in_its_file():
    page = (ROOT / "docs/internals.md").read_text("utf-8")
    rows = re.findall(r"\| ((?:`\w+`(?:, )?)+) \| `([\w/]+\.py)` \|", page)
    assert len(rows) > 15
    for names, file in rows:
        for name in re.findall(r"\w+", names):
            assert re.search(rf"^(def|class) {name}\b", (ROOT / file).read_text(), re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", page.read_text("utf-8")):
        text = (page.parent / target if target else page).read_text("utf-8")
        headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_architecture_page_names_what_exists():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    source = "".join(path.read_text("utf-8") for path in ROOT.glob("s[io]*/**/*.py"))
    for path in re.findall(r"`((?:sim|solvers|tests|conf)/[\w/.]*)`", page):
        assert (ROOT / path).exists()
    for name in set(re.findall(r"`([A-Z]\w+)[`.]", page)):
        assert re.search(rf"^(class )?{name}\b", source, re.MULTILINE), name

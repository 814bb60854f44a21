import re
import subprocess
import sys
from html import unescape

import matplotlib
import numpy as np
import pytest

import sim
from sim import report
from sim.report.reading import planned_on, running_share, system_of
from sim.terminal.summary import show_policies, show_sweep
from tests.paths import ROOT
from tests.sim import runs
from tests.sim.report import folders

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
SEARCHED = "policies=[two_stage_searched,three_stage]"


def page(results):
    return report.write_report(results.path).read_text(encoding="utf-8")


def tagged(html, tag):
    return [unescape(text) for text in re.findall(rf"<{tag}\b[^>]*>(.*?)</{tag}>", html, re.S)]


def detail(html):
    return html[html.index("Engineering detail") :]


def assert_opens_with_the_terminals_table(html, printed):
    table = html[html.index("<table") : html.index("</table>")]
    headers = [header.split("\n") for header in tagged(table, "th")]
    rows = [[header[0] for header in headers if len(header) > 1], [h[-1] for h in headers]]
    rows += [re.findall(r"<td[^>]*>(.*?)</td>", row) for row in tagged(table, "tr")[1:]]
    assert len(rows) > 3
    for row in rows:
        assert " ".join(row).split() in [line.split() for line in printed.splitlines()]


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    swept = ("-m", "intraday.lead_hours=4,1", "error_curve=base,none", "hours=12")
    return runs.run(tmp_path_factory.mktemp("sweep"), *swept, SEARCHED, "search.effort=0.02")


@pytest.mark.parametrize("kind", ["run", "backtest"])
@pytest.mark.parametrize(
    "names", [("<script>x</script>", "$x^$ & $y$", "_a"), ("Électricité", "风电\x01一", "=1+\\b")]
)
def test_names_stay_text(tmp_path, kind, names):
    html = page(folders.write(tmp_path, kind, names, title=names[0]))
    assert "<script" not in html and tagged(html, "h1")[0].startswith(names[0])
    shown = {name.replace("\x01", " ") for name in names}
    assert any(shown <= set(texts) for texts in folders.drawn_texts(html))


def test_the_page_is_self_contained_and_repeatable_under_any_style(tmp_path):
    results = folders.write(tmp_path)
    html = page(results)
    assert set(re.findall(r'(?:src|href)="(\w*)', html)) == {"data"}
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        before = dict(matplotlib.rcParams.copy())
        assert page(results) == html
        assert dict(matplotlib.rcParams.copy()) == before


def test_pyplot_is_never_imported(tmp_path):
    folders.write(tmp_path)
    script = "import sys, sim.report as r; r.write_report(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True).split()
    assert "matplotlib.figure" in modules
    assert not {"matplotlib.pyplot", "numba", "pyomo"} & set(modules)


def test_a_run_says_what_the_terminal_does(sweep, capsys):
    html = page(sweep.jobs[0])
    assert "<dt>three_stage</dt><dd>a plan searched on simulated days, and subfast" in html
    html = detail(html)
    show_policies(sweep.jobs[0])
    printed = capsys.readouterr().out
    assert tagged(html, "p")[0] in " ".join(printed.split())
    assert_opens_with_the_terminals_table(html, printed)
    assert tagged(html, "h2")[:9] == [
        *("Policies", "Savings", "Costs", "Commitment", "Wind", "Forecast errors"),
        *("A typical day", "The worst day", "Search"),
    ]
    assert len(folders.drawn_texts(html)) == 8


def test_the_share_added_is_that_of_the_event_log(sweep):
    run = sweep.jobs[0]
    units = system_of(run).units
    names, logged = [unit.name for unit in units], np.zeros((len(units), 12))
    for event in run.read("events", policy="three_stage", stage="adjustment").itertuples():
        logged[names.index(event.unit), int(event.first_hour) - 1 : int(event.last_hour)] += 1 / 30
    added = running_share(run, "three_stage", 1, 12) - planned_on(run, "three_stage", 1, 12)
    scheduled = [not unit.is_fast for unit in units]
    assert logged.any() and added[scheduled] == pytest.approx(logged[scheduled])


def test_the_figures_prefer_the_confirming_sample_and_apply_the_scale(sweep):
    run = sweep.jobs[0]
    drawn = report.savings_figure(run).axes[0].lines[-1].get_xdata()[0]
    assert drawn == run.savings["confirmed_mean"][0] != run.savings["mean"][0]
    given, fitted = report.error_curve_figure(run).axes[0].lines
    assert given.get_ydata()[0] == 2 * run.config["error_curve"]["sd_percent"][0]
    assert fitted.get_ydata()[0] == pytest.approx(given.get_ydata()[0], rel=0.05)
    curve = report.search_figure(run).axes[0].lines[-1].get_ydata()
    assert list(curve) == run.read("search", policy="three_stage")["best_cost"].tolist()


def test_without_errors(sweep):
    html = page(sweep.jobs[1])
    assert "zero at every lead" in html and "A typical day" not in html


def test_a_sweep(sweep, capsys):
    html = page(sweep)
    show_sweep(sweep)
    assert_opens_with_the_terminals_table(detail(html), capsys.readouterr().out)
    savings = sweep.savings.sort_values("intraday.lead_hours")
    assert f"to ${savings['confirmed_mean'].max():,.0f} ± " in tagged(html, "p")[1]
    assert len(folders.drawn_texts(html)) == 4
    changes = report.sweep_changes(sweep).query("figure == 'cost'")
    stored = sweep.differences.query("baseline_job == 0 and policy == 'three_stage'")
    stored = stored[stored["baseline"].isna()]
    assert changes["ci95_low"].tolist() == stored["ci95_low"].tolist() and len(stored) == 3
    axes = report.sweep_figure(sweep).axes[0]
    base = savings[savings["error_curve"] == "base"]
    assert axes.lines[0].get_xdata() == pytest.approx([1, 4], abs=0.1)
    assert list(axes.lines[0].get_ydata()) == base["confirmed_mean"].tolist()
    bars = [segment[:, 1].tolist() for segment in axes.collections[0].get_segments()]
    assert bars == base[["confirmed_ci95_low", "confirmed_ci95_high"]].to_numpy().tolist()
    with pytest.raises(sim.InputError, match=r"results.jobs\[0\]"):
        report.wind_figure(sweep)
    with pytest.raises(sim.InputError, match=r"intraday\.lead_hours"):
        report.sweep_figure(sweep, "lead")


def test_one_policy_one_realization_no_subfast_units_and_a_failed_job(tmp_path):
    (tmp_path / "_a $x^$.csv").write_text(
        "name,pmin_mw,pmax_mw,cost_linear,start_time_h\nonly,0,500,10,9\n"
    )
    (tmp_path / "series.csv").write_text("hour,load_mw,wind_mw\n1,300,50\n")
    (tmp_path / "bad.csv").write_text("name\n")
    words = ["-m", "+case=custom", "search=quick", "policies=[three_stage]", "error_curve=none"]
    words += ["evaluation.realizations=1", "evaluation.confirm=0", "case.wind_capacity_mw=100"]
    words += [f"case.units='{tmp_path}/_a $x^$.csv','{tmp_path}/bad.csv'"]
    keys = {"case.series": tmp_path / "series.csv", "hydra.sweep.dir": tmp_path / "out"}
    with pytest.raises((sim.RunError, sim.InputError), match=r"bad\.csv"):
        sim.run(words, keys, quiet=True)
    html = report.write_report(tmp_path / "out").read_text(encoding="utf-8")
    assert tagged(html, "p")[0].startswith("The cost of three_stage is $2,500 (")
    assert "Job 1 is left out" in html
    assert any("a $x^$.csv" in text for text in folders.drawn_texts(html)[0])
    job = sim.load(tmp_path / "out" / "0")
    html = page(job)
    assert tagged(html, "p")[0] == "Under three_stage the system costs $2,500 over 1 hour."
    assert "no subfast units" in html and "Savings" not in tagged(html, "h2")
    with pytest.raises(sim.InputError, match="two policies"):
        report.savings_figure(job)


@pytest.mark.slow
def test_a_backtest_writes_its_report(tmp_path):
    words = ["+case=rts_gmlc", "start=2020-07-01", "days=2", SEARCHED, f"hydra.run.dir={tmp_path}"]
    done = runs.shell("backtest", *words, "search=quick", "search.effort=0.01")
    assert done.returncode == 0, done.stderr
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert tagged(html, "h1") == ["rts_gmlc, means per day from 2020-07-01 to 2020-07-02"]
    results = sim.load(tmp_path)
    total = report.daily_savings_figure(results).axes[1].lines[0].get_ydata()[-1]
    assert total == pytest.approx(2 * results.savings["mean"][0], abs=1e-6)
    stack = report.day_figure(results, "2020-07-02").axes[0]
    steps = {patch.get_label(): patch.get_data().values for patch in stack.patches}
    assert steps["Wind used"] == pytest.approx(steps["Load"])


@pytest.mark.slow
def test_a_solve(tmp_path):
    done = runs.shell("solve", "+case=kazarlis", "hours=3", f"hydra.run.dir={tmp_path}")
    assert done.returncode == 0, done.stderr
    results = sim.load(tmp_path)
    html = page(results)
    assert f"costs ${results.info['objective']:,.2f}" in tagged(html, "p")[0]
    assert len(folders.drawn_texts(html)) == 3


def test_a_calibration_points_to_its_own_plot(tmp_path):
    folders.write(tmp_path, "calibrate")
    with pytest.raises(sim.InputError, match=r"calibration\.png"):
        report.write_report(tmp_path)


@pytest.mark.slow
def test_the_examples_in_the_docs_run(tmp_path, monkeypatch):
    text = (ROOT / "docs" / "report.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.S)), {})
    for name in ("savings.pdf", "worst_day.png", "lead.svg", "outputs/lead/report.html"):
        assert (tmp_path / name).stat().st_size > 5000
    assert all(f"`{name}(" in text for name in report.__all__)

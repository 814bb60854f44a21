"""Load, solar and stores in the report. The right answers are worked out from stores.py."""

import numpy as np
import pytest

import sim
from sim import InputError, report
from sim.cli.main import main
from sim.report.sections.storage import storage_sections, swept_storage_sections, use_by_policy
from tests.sim.report import folders, grids, stores
from tests.sim.report.folders import lines, steps
from tests.sim.report.test_page import detail, page, tagged
from tests.sim.results.test_load import sweep_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return stores.write(tmp_path_factory.mktemp("run"), base=grids)


@pytest.fixture(scope="module")
def backtest(tmp_path_factory):
    return stores.write(tmp_path_factory.mktemp("backtest"), "backtest")


def rows(table):
    return [list(row) for row in table.rows]


def heights(axes):
    layers = {name: step for name, step in steps(axes).items() if step.baseline is not None}
    return {name: (step.values - step.baseline).tolist() for name, step in layers.items()}


@pytest.mark.parametrize(("kind", "day"), [("run", 2), ("backtest", "2020-07-03")])
def test_a_day_adds_up_to_the_load_that_came_and_the_charging(kind, day, request):
    stack, _, load, solar, _, energy, _ = report.day_figure(request.getfixturevalue(kind), day).axes
    layers, tops = heights(stack), {name: s.values.tolist() for name, s in steps(stack).items()}
    assert layers["Solar used"] == [0, 30, 24, 0] and layers["Solar curtailed"] == [0, 0, 6, 0]
    assert layers["Stores charge"] == [-10, -10, 0, 0]
    assert layers["Stores discharge"] == [0, 0, 8, 8]
    assert tops["Load"] == [190, 220, 232, 208]
    assert tops["Stores discharge"] == tops["Load and charging"] == [200, 230, 232, 208]
    assert steps(load)["Actual"].values.tolist() == [-10, 20, 32, 8]
    assert steps(load)["Forecast 1 h ahead"].values.tolist() == [-7, 23, 35, 11]
    assert [s.values[1] for s in steps(solar).values()] == [30, 20, 15]
    assert lines(energy)["Stored"] == [[0.5, 1.5, 2.5, 3.5, 4.5], [120, 130, 140, 130, 120]]


def test_one_store_s_charging_does_not_hide_another_s_discharge(run):
    layers = heights(report.day_figure(run, 0).axes[0])
    assert (layers["Stores charge"][0], layers["Stores discharge"][0]) == (-10, 3)


def test_fans_and_curves_of_load_and_solar(run, backtest):
    solar = steps(report.wind_figure(run, "solar").axes[0])
    assert solar["Lowest to highest"].baseline.tolist() == [0, 10, 10, 0]
    assert solar["The worst day"].values.tolist() == [0, 40, 40, 0]
    assert solar["Day-ahead forecast"].values.tolist() == [0, 20, 20, 0]
    load = report.wind_figure(run, "load").axes[0]
    assert steps(load)["Lowest to highest"].baseline[0] == -10 > load.get_ylim()[0]
    assert lines(report.wind_figure(backtest, "solar").axes[0])["Actual"][1][1::4] == [
        20,
        10,
        30,
        40,
    ]
    for quantity, sd_percent in {"wind": [4, 9], "load": [1, 2], "solar": [3, 6]}.items():
        drawn = lines(report.error_curve_figure(run, quantity).axes[0])
        assert drawn["Error curve"] == [[1, 12], sd_percent]


def test_energy_and_output_with_their_spread(run):
    energy, output, each = report.storage_figure(run).axes
    assert lines(energy)["two_stage"][1] == [120] * 5
    assert lines(energy)["three_stage"][1] == [120, 123.25, 126, 121.25, 116.5]
    assert lines(energy)["Final target"] == [[4.5], [110]]
    widest = steps(output)["Lowest to highest"]
    assert (widest.baseline.tolist(), widest.values.tolist()) == ([-10, -10, 0, 0], [4, 0, 8, 9])
    assert [text.get_text() for text in each.texts] == ["lake", "battery"]
    assert each.images[0].get_array()[:, -1].tolist() == [99, 43.75]


def test_one_store_alone(run):
    energy, _ = report.storage_figure(run, store="lake").axes
    assert lines(energy)["three_stage"][1] == [100, 99.5, 99.75, 100, 99]


def test_a_large_store_that_hardly_moves_is_not_drawn_flat(run):
    low, high = report.storage_figure(run, store="lake").axes[0].get_ylim()
    assert 90 - 5 < low < 90 and 100 < high < 100 + 5
    assert report.storage_figure(run, store="battery").axes[0].get_ylim() == (0, 42)


def test_the_tables_of_a_run(run):
    totals, each = (section.table for section in storage_sections(run))
    # The battery gives 32 MWh and draws 40, the lake gives 8, and 132 are usable. Of 16 MWh
    # of inflow 4 are put to use. The battery ends one day 10 short; the lake's surplus is no help.
    assert rows(totals) == [
        ["two_stage", "0.0", "0.0", "0.00", "4.0", "0.0"],
        ["three_stage", "10.0", "7.5", "0.09", "3.0", "2.5"],
    ]
    assert rows(each) == [
        ["battery", "South", "10", "40", "8.0", "7.5", "0.31", "0.0", "2.5"],
        ["lake", "South", "5", "100", "2.0", "0.0", "0.02", "3.0", "0.0"],
    ]


def test_a_backtest_is_settled_once(backtest):
    totals, _ = (section.table for section in storage_sections(backtest))
    assert rows(totals)[1] == ["three_stage", "10.0", "7.5", "0.09", "3.0", "10.0"]


def test_many_stores(tmp_path):
    many = [stores.BATTERY | {"name": f"battery ${n}^$", "energy_mwh": 40 + n} for n in range(45)]
    totals, each = storage_sections(stores.write(tmp_path, stores=many))
    named = [text.get_text() for text in totals.figures[0].axes[2].texts]
    assert named == [store["name"] for store in many[:4:-1]]
    assert len(each.table.rows) == 40 and "Left out: 5 more" in each.table.caption


def test_the_network_marks_solar_and_stores(run):
    axes = report.network_figure(run).axes[0]
    labels = {text.get_text() for text in axes.texts}
    assert {"South: 15 MW storage", "East: 20 MW solar", "North: 150 MW"} <= labels
    buses = axes.lines[0].get_xydata()
    _, store, solar, _ = (c.get_offsets() for c in axes.collections if c.get_offsets().any())
    assert np.array_equal([store[0], solar[0]], buses[[1, 2]])


def test_the_page(backtest):
    html = page(backtest)
    assert tagged(detail(html), "h2")[4:13] == [
        *("Commitment", "Storage", "Each store", "Wind", "Forecast errors of wind"),
        *("Load", "Forecast errors of load", "Solar", "Forecast errors of solar"),
    ]
    assert "Storage, $" in tagged(html, "td")
    assert "on the same wind, load and solar." in html


def test_a_sweep_lists_the_jobs_that_have_stores(tmp_path):
    sweep = sweep_of(tmp_path, none=folders, stores=stores)
    sweep.info["command"] = "run"
    (section,) = swept_storage_sections(sweep)
    assert [row[:4] for row in rows(section.table)] == [
        ["1", "stores", "two_stage", "0.0"],
        ["", "", "three_stage", "10.0"],
    ]


def test_refusals(run, tmp_path):
    plain = folders.write(tmp_path)
    for draw, cause in (
        (lambda: report.storage_figure(plain), "has none"),
        (lambda: report.storage_figure(run, store="lak"), "lake"),
        (lambda: report.wind_figure(plain, "load"), "no error in load: set load_error"),
        (lambda: report.error_curve_figure(run, "sun"), "solar"),
    ):
        with pytest.raises(InputError, match=cause):
            draw()


@pytest.mark.slow
def test_a_simulated_sweep_agrees_with_its_own_accounts(tmp_path, capsys):
    tables = {
        "units": "name,pmin_mw,pmax_mw,cost_linear,start_time_h\nbase,40,90,10,9\npeak,0,90,80,0\n",
        "series": "hour,load_mw,wind_mw,solar_mw\n1,60,20,0\n2,60,20,115\n3,150,20,9\n4,170,20,0\n",
        "storage": "name,power_mw,energy_mwh,discharge_efficiency,cost_per_mwh\n"
        "a,20,30,0.9,3\nb,10,50,1,3\n",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    words = ["-m", "+case=custom", "policies=[deterministic]", "penalties.storage_shortfall=40"]
    words += ["load_error=base", "solar_error=base", f"case.storage=null,{tmp_path}/storage.csv"]
    words += ["evaluation.realizations=3", "evaluation.confirm=0", "evaluation.verify=0"]
    keys = {f"case.{name}": tmp_path / f"{name}.csv" for name in ("units", "series")}
    keys |= {"case.wind_capacity_mw": 50, "case.solar_capacity_mw": 120}
    sweep = sim.run(words, keys | {"hydra.sweep.dir": tmp_path / "out"}, quiet=True)
    assert "Storage" in tagged((sweep.path / "report.html").read_text(encoding="utf-8"), "h2")
    costs = sweep.summary[["storage_cost", "storage_shortfall_cost"]].to_numpy()
    use = use_by_policy(run := sweep.jobs[1])["deterministic"].by_store.sum()
    assert not costs[0].any() and costs[1].all()
    assert costs[1] == pytest.approx([3 * use["discharged"], 40 * use["short"]])
    for day in range(3):
        drawn = steps(report.day_figure(run, day).axes[0])
        assert "Solar curtailed" in drawn
        assert drawn["Stores discharge"].values == pytest.approx(drawn["Load and charging"].values)
    assert main(["replay", str(run.path)]) == 0
    assert capsys.readouterr().out.count(" and ends with ") == 2 * 4

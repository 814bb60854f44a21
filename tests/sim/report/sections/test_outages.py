import json

import pytest
from matplotlib.colors import to_hex

import sim
from sim import report
from sim.report.canvas import ORANGE
from sim.report.sections.commitment import PLANNED
from sim.report.sections.outages import NOT_BACK, OUT, outage_sections
from tests.sim.report import folders, trips

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
OFF = "#FFFFFF"


def lines(axes):
    return {line.get_label(): line.get_xydata().tolist() for line in axes.lines}


def cells(figure):
    return [[to_hex(cell).upper() for cell in row] for row in figure.axes[0].images[0].get_array()]


def table(results):
    (section,) = outage_sections(results)
    return {row[0]: row[1:] for row in section.table.rows}


def change_unit(folder, position, **fields):
    case = json.loads((folder / "case.json").read_text())
    case["units"][position] |= fields
    (folder / "case.json").write_text(json.dumps(case))
    return sim.load(folder)


@pytest.mark.parametrize("kind", ["run", "backtest"])
def test_the_section(tmp_path, kind):
    results = trips.write(tmp_path, kind)
    (section,) = outage_sections(results)
    assert "4.50 trips a day, and a mean of 60.0 MW is out, 12" in section.text
    assert list(table(results).values()) == [
        ["1.50", "3.00"],
        ["-", "25% of 4"],
        ["1", "1"],
        ["4,000", "3,000"],
        ["300.00", "300.00"],
        ["3", "3"],
        ["1,100", "1,037"],
        ["0.67", "0.67"],
    ]
    assert "<h2>Forced outages</h2>" in report.write_report(tmp_path).read_text("utf-8")


@pytest.mark.parametrize("kind", ["run", "backtest"])
def test_an_early_trip_of_a_unit_that_was_to_be_on_counts_for_the_day(tmp_path, kind):
    trips.write(tmp_path, kind)
    rows = table(change_unit(tmp_path, 2, initial_h=5))
    assert rows["Days with a running unit's trip"] == ["2", "2"]
    assert rows["Trips of running units, a day"] == ["1.50", "3.00"]


@pytest.mark.parametrize("kind", ["run", "backtest"])
def test_outages_without_a_trip(tmp_path, kind):
    trips.write(tmp_path, kind, spells=())
    assert "No unit trips in the 4 " in report.write_report(tmp_path).read_text("utf-8")


def test_being_out_at_the_gate_is_no_running_units_trip(tmp_path):
    trips.write(tmp_path, spells=[(0, "peaker", -11, 2)])
    rows = table(change_unit(tmp_path, 2, initial_h=5))
    assert rows["Days with a running unit's trip"] == ["0", "0"]
    assert rows["Mean cost with one, $"] == ["-", "-"]


def test_no_word_of_outages_without_them(tmp_path):
    results = folders.write(tmp_path)
    assert not results.has_outages and "available" not in results.dispatch
    html = report.write_report(tmp_path).read_text("utf-8")
    assert "outage" not in html and not any("Out" in texts for texts in folders.drawn_texts(html))


def test_a_backtests_commitment_tells_outages_from_stops_and_additions(tmp_path):
    figure = report.commitment_figure(trips.write(tmp_path, "backtest"))
    coal, gas, peaker = cells(figure)
    assert coal[12:] == [PLANNED, OUT, OUT, NOT_BACK]
    assert gas[4:8] == [OFF, OUT, ORANGE, PLANNED] and gas[12:] == [OFF, ORANGE, OUT, OUT]
    assert peaker[:2] == [OUT, OFF]
    marks = lines(figure.axes[0])
    assert (marks["Trips while running"], marks["Trips while off"]) == (
        [[14, 0], [15, 1]],
        [[6, 1]],
    )


def test_a_samples_commitment_keeps_the_plan_and_marks_the_worst_day(tmp_path):
    figure = report.commitment_figure(trips.write(tmp_path), "two_stage")
    assert cells(figure)[0] == [PLANNED] * 4
    marks = lines(figure.axes[0])
    assert (marks["Trips while running"], marks["Trips while off"]) == ([[2, 0]], [[3, 1]])
    assert figure.axes[0].get_xlim() == (0.5, 4.5)


def test_a_fast_unit_that_must_run_is_never_an_addition(tmp_path):
    trips.write(tmp_path)
    figure = report.commitment_figure(change_unit(tmp_path, 2, must_run=True))
    assert cells(figure)[2] == [PLANNED] * 4


def test_a_large_fleet_keeps_the_row_of_a_steady_unit_that_trips(tmp_path):
    figure = report.commitment_figure(trips.write(tmp_path, idle_units=60))
    assert "0 always on, 60 never on" in figure.axes[0].get_title("left")


@pytest.mark.parametrize("kind", ["run", "backtest"])
def test_the_worst_day(tmp_path, kind):
    axes = report.day_figure(trips.write(tmp_path, kind), "worst").axes[2]
    labels = [text.get_text() for text in axes.texts]
    assert labels[:4] == ["Check", "Recheck", "coal, 160 MW", "gas, 160 MW"]
    marks = lines(axes)
    assert marks["Trips while running"] == [[2, 2], [3, 3]]
    assert marks["Failed, not covered"] == [[2, 1]]
    assert [2, 0] in marks["Test passed"]  # the usual check of that hour
    bars = [c for c in axes.collections if [to_hex(f).upper() for f in c.get_facecolor()] == [OUT]]
    spans = [list(bar.get_paths()[0].get_extents().intervalx) for bar in bars]
    assert spans == [[1.5, 3.5], [2.5, 4.5]]


def test_units_out_beyond_the_last_lane_share_one(tmp_path):
    spells = [*((3, f"idle {n}", 1, None) for n in range(8)), (3, "coal", 2, None)]
    axes = report.day_figure(trips.write(tmp_path, spells=spells, idle_units=8), "worst").axes[2]
    labels = [text.get_text() for text in axes.texts]
    assert (labels[2], labels[7]) == ("coal, 160 MW", "4 more out")


def test_a_planned_hour_that_was_lost_and_added_again_is_an_addition(tmp_path):
    results = trips.write(tmp_path, spells=[(2, "gas", 1, 2), (2, "coal", 3, None)])
    stack = report.day_figure(results, 2).axes[0]
    layers = {patch.get_label() for patch in stack.patches}
    assert "Subfast, added" in layers and "Subfast, planned" not in layers

from sim import report
from sim.report.reading import running_share
from sim.report.sections.commitment import PLANNED, SHADES
from tests.sim.report import folders
from tests.sim.report.folders import cells


def test_the_commitment_chart_shades_how_often_an_hour_is_added(run):
    assert running_share(run, "three_stage", 1, 4)[1].tolist() == [0, 0.25, 0.5, 1]
    off = "#FFFFFF"
    assert cells(report.commitment_figure(run)) == [
        [PLANNED] * 4,
        [off, SHADES[0.2], SHADES[0.5], PLANNED],
        [SHADES[0.2], off, off, off],
    ]
    assert cells(report.commitment_figure(run, "two_stage"))[1] == [off, off, off, PLANNED]


def test_a_large_fleet_shows_the_units_that_switch_and_counts_the_rest(tmp_path):
    figure = report.commitment_figure(folders.write(tmp_path, idle_units=1000))
    assert len(cells(figure)) == 2
    assert "1 always on, 1,000 never on" in figure.axes[0].get_title("left")

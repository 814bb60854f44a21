from sim import report
from tests.sim.report.folders import steps


def test_the_wind_fan(run):
    fan = steps(report.wind_figure(run).axes[0])
    assert (fan["Lowest to highest"].baseline[0], fan["Lowest to highest"].values[0]) == (0, 120)
    assert (fan["25% to 75%"].baseline[0], fan["25% to 75%"].values[0]) == (15, 67.5)
    assert fan["The worst day"].values.tolist() == [0] * 4

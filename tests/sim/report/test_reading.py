import pytest

from sim import InputError, report


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (lambda run: report.day_figure(run, 4), "realization from 0 to 3, not 4"),
        (lambda run: report.day_figure(run, "best"), "'typical', 'worst' or"),
        (lambda run: report.commitment_figure(run, "three"), "two_stage, three_stage"),
        (report.daily_savings_figure, "drawn for a backtest"),
        (report.sweep_figure, "drawn for a sweep"),
        (report.search_figure, "No policy .* was searched"),
        (lambda run: report.wind_figure(run.path), "what sim.load returns"),
    ],
)
def test_refusals_name_the_cause(run, draw, cause):
    with pytest.raises(InputError, match=cause):
        draw(run)

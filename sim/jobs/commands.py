"""The commands, as --help lists them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Command:
    purpose: str
    example: str
    takes_folder: bool = False
    audited: bool = False
    reported: bool = False


COMMANDS = {
    "run": Command(
        "plan each policy, simulate it, and compare", "+case=ieee118", audited=True, reported=True
    ),
    "solve": Command("deterministic commitment, to a proven gap", "+case=kazarlis", audited=True),
    "backtest": Command(
        "many days against the wind that really blew",
        "+case=rts_gmlc start=2020-07-01 days=7",
        audited=True,
        reported=True,
    ),
    "calibrate": Command(
        "fit an error curve to a history of forecasts", "history=wind.csv capacity_mw=5000"
    ),
    "init": Command(
        "write a small case of your own to edit; network=true adds lines",
        "my_case",
        takes_folder=True,
    ),
    "audit": Command("check stored results against every rule", "RUN_DIR", takes_folder=True),
    "report": Command("write DIR/report.html for a run or a sweep", "DIR", takes_folder=True),
    "replay": Command(
        "print what happened in one realization",
        "RUN_DIR policy=three_stage realization=worst",
        takes_folder=True,
    ),
}

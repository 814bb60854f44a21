"""`calibrate`: fit an error curve to a history of forecasts."""

import shlex
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from sim.cli.progress import Progress
from sim.cli.terminal import say, show_remarks, show_table
from sim.config.schema import Range
from sim.results.folder import Folder

if TYPE_CHECKING:
    from sim.results.load import Results


@dataclass(frozen=True)
class CalibrateKeys:
    history: str | None
    capacity_mw: Annotated[float, Range(0, strict=True)] | None
    intraday_lead_hours: Annotated[int, Range(1, 12)] | None
    columns: dict[str, Any]
    format: dict[str, Any]


SETTINGS = CalibrateKeys


class Calibration:
    """Implements `sim.study.job.Work`."""

    case = None

    def __init__(self, keys: CalibrateKeys) -> None:
        from sim.calibration.observations import read_observations

        self.observations = read_observations(asdict(keys))
        self.input_files = {"history": [Path(str(keys.history))]}

    def execute(self, folder: Folder, workers: int, progress: Progress) -> None:
        from sim.calibration.results import write_calibration

        folder.begin("fitting")
        write_calibration(self.observations, folder.path)


prepare = Calibration


def show(results: "Results") -> None:
    summary = results.info
    say(f"\nErrors of {summary['hours']:,} hours, actual less forecast, in % of capacity", "bold")
    names = {"day_ahead": "day-ahead", "intraday": f"{summary['intraday_lead_hours']} h ahead"}
    rows = [
        [name, *(f"{100 * summary[f'{key}_{figure}']:.2f}" for figure in ("bias", "sd"))]
        for key, name in names.items()
        if summary[f"{key}_sd"] is not None
    ]
    show_table(["Forecast", "Bias", "Deviation"], rows)
    say("\nARMA(1,1): a = {a:.3f}, b = {b:.3f}, sigma = {sigma:.2%}".format(**summary["arma"]))
    show_remarks(summary)
    override = shlex.quote(f"error_curve.file={results.path / 'error_curve.yaml'}")
    say(f"\nThe fit is plotted in calibration.png. To use it, add to a run: {override}")

"""From a history to error_curve.yaml, with a plot and a summary of the fit."""

from functools import partial

import yaml

from sim.results.writing.files import atomic, write_text
from sim.results.writing.folder import Folder
from sim.studies.job import Job
from sim.uncertainty.calibration.measures import measure
from sim.uncertainty.calibration.observations import Observations, read_observations
from sim.uncertainty.calibration.plot import calibration_figure
from sim.uncertainty.calibration.settings import CalibrateSettings
from sim.uncertainty.calibration.warnings import fit_warnings
from sim.uncertainty.errors.calibrated import CalibratedErrors
from sim.uncertainty.errors.loading import curve_file_content, errors_from_description
from sim.uncertainty.errors.quantity import CONFIG_GROUPS
from sim.uncertainty.errors.record import measure_curve

_OF_CAPACITY = """\
# The curve and the bias are in percent of installed capacity. The history is hourly from a
# midnight on, in shares of capacity; null is a gap.
"""
_UNITS = {
    "wind": _OF_CAPACITY,
    "solar": _OF_CAPACITY + "# An hour whose day-ahead forecast is 0 is night, and no gap.\n",
    "load": """\
# The curve and the bias are in percent of the hour's forecast. The history is hourly from a
# midnight on, as 0.5 plus the share by which a value exceeds that forecast; null is a gap.
""",
}


def calibrate(settings: CalibrateSettings, job: Job) -> None:
    observations = read_observations(settings)
    job.carry_out(partial(_work, observations), None, {"history": [settings.history]})


def _work(observations: Observations, folder: Folder) -> None:
    folder.begin("fitting")
    record = observations.record()
    model = CalibratedErrors(measure_curve(record), record, resample=False)
    errors_from_description(model.describe())  # never write a file that a run would refuse
    figures = measure(observations, model)
    summary = {
        **figures,
        "notes": list(observations.notes),
        "warnings": [*observations.warnings, *fit_warnings(figures)],
    }
    content = yaml.safe_dump(curve_file_content(model), sort_keys=False, default_flow_style=None)
    key = f"{CONFIG_GROUPS[record.quantity]}.file"
    header = f"# Use with {key}=THIS_FILE. Errors are actual less forecast.\n"
    write_text(folder / "error_curve.yaml", header + _UNITS[record.quantity] + content)
    with atomic(folder / "calibration.png") as scratch:
        calibration_figure(observations, model, summary).savefig(scratch, format="png", dpi=110)
    folder.write_summary(summary)

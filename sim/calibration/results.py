"""The `calibrate` command's work: fit, measure, and write the three files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from sim.calibration.doubts import doubts
from sim.calibration.measures import measure
from sim.calibration.observations import Observations, read_observations
from sim.calibration.plot import calibration_figure
from sim.results.files import atomic, write_json, write_text
from sim.results.manifest import FORMAT_VERSION
from sim.wind import errors_from_description
from sim.wind.calibrated import CalibratedErrors
from sim.wind.loading import curve_file_content
from sim.wind.record import measure_curve

_HEADER = """\
# Use with error_curve.file=THIS_FILE. Errors are actual less forecast.
# The curve and the bias are in percent of installed capacity. The history is hourly from a
# midnight on, in shares of capacity; null is a gap.
"""


def calibrate(config: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Write error_curve.yaml, calibration.png and summary.json, and give the summary."""
    return write_calibration(read_observations(config), folder)


def write_calibration(observations: Observations, folder: Path) -> dict[str, Any]:
    record = observations.record()
    model = CalibratedErrors(measure_curve(record), record, resample=False)
    errors_from_description(model.describe())  # never write a file that a run would refuse
    figures = measure(observations, model)
    summary = {
        "format_version": FORMAT_VERSION,
        "kind": "calibrate",
        **figures,
        "notes": list(observations.notes),
        "warnings": [*observations.doubts, *doubts(figures)],
    }
    content = yaml.safe_dump(curve_file_content(model), sort_keys=False, default_flow_style=None)
    write_text(folder / "error_curve.yaml", _HEADER + content)
    with atomic(folder / "calibration.png") as scratch:
        calibration_figure(model, summary).savefig(scratch, format="png", dpi=110)
    write_json(folder / "summary.json", summary)
    return summary

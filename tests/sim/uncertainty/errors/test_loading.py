import numpy as np
import pytest
import yaml

from sim.errors import InputError
from tests.sim.uncertainty.builders import bundled, synthetic_record

CURVE = {"lead_hours": [1, 4, 24], "sd_percent": [2, 4, 8]}
HISTORY = synthetic_record(5, lead=4).describe()


def from_file(tmp_path, content, **changes):
    path = tmp_path / "curve.yaml"
    path.write_text(content if isinstance(content, str) else yaml.safe_dump(content))
    return bundled(file=str(path), **changes)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scale": -1}, "scale must be a number from 0"),
        ({"scale": float("nan")}, "scale must be a number"),
        ({"scale": True}, "scale must be a number"),
        ({"model": "garch"}, "one of arma, resampled"),
        ({"model": "resampled"}, "needs a history"),
        ({"forecasts": "mean"}, "independent, conditional_mean"),
        ({"sigma": 3}, "Unknown key 'error_curve.sigma'"),
        ({"sd_percent": [1, 2]}, "2 entries, but lead_hours has 11"),
        ({"sd_percent": "3"}, "must be a list"),
        (CURVE | {"sd_percent": [2, 400, 8]}, "sd_percent, entry 2"),
        (CURVE | {"lead_hours": [1, 4, 4]}, "rising order"),
        (CURVE | {"lead_hours": [1, 1.5, 4]}, "entry 2, must be a whole number"),
        ({"lead_hours": [4], "sd_percent": [5]}, "at least 3 points"),
        (CURVE | {"sd_percent": [12, 6, 3]}, "is 12 at 1 h, but the nearest ARMA"),
        ({"file": "absent.yaml"}, "cannot read absent.yaml"),
    ],
)
def test_bad_settings_are_named(change, message):
    with pytest.raises(InputError, match=message):
        bundled(**change)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,actual\n1,2\n", "sim calibrate"),
        ("a: [", "not a YAML file"),
        (CURVE | {"format_version": 2}, "reads only 1"),
        (CURVE | {"bias": 2}, "Unknown key 'bias'"),
        (CURVE | {"history": [1]}, "history must be a group of keys"),
        (CURVE | {"history": HISTORY | {"actual": [0.5]}}, "differ in length"),
        (CURVE | {"history": HISTORY | {"actual": [500] * 120}}, "actual, entry 1"),
        (CURVE | {"history": HISTORY | {"actual": [None] * 120}}, "fewer than 48 hours"),
        (CURVE | {"history": HISTORY | {"intraday_lead_hours": None}}, "intraday_lead_hours"),
    ],
)
def test_bad_files_are_named(tmp_path, content, message):
    with pytest.raises(InputError, match=f"curve.yaml.*{message}"):
        from_file(tmp_path, content)


def test_resampling_needs_days_and_its_own_forecasts(tmp_path):
    content = CURVE | {"history": HISTORY}
    with pytest.raises(InputError, match="5 days without a gap"):
        from_file(tmp_path, content, model="resampled")
    with pytest.raises(InputError, match="bring their own forecasts"):
        from_file(tmp_path, content, model="resampled", forecasts="independent")


def test_a_file_replaces_the_lists_and_brings_its_bias(tmp_path):
    model = from_file(tmp_path, CURVE | {"bias_percent": -3}).around(np.full(4, 50.0), 100)
    assert model.reserve_margin(4, 0.95) == pytest.approx([2 * 1.645 * 4], rel=0.01)
    assert model.actual(np.zeros((1, 16))).tolist() == [[47] * 4]

"""A frame and the copy that a run stores of it are the same case."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import sim
from sim.cases.case import as_custom
from sim.cases.loading import bundled
from sim.cases.stored import to_json
from sim.inputs.sources import NamedFrame

UNITS = pd.DataFrame(
    {"name": ["A", "B"], "pmin_mw": [0.1, 1.234], "pmax_mw": [50, 90], "cost_linear": [9, 1 / 3]}
).assign(start_time_h=0)
SERIES = pd.DataFrame({"load_mw": [50.1, 1.234, 60], "wind_mw": 0, "hour": [1, 2, 3]})
TIMES = pd.date_range("2021-10-31 01:00", periods=3, freq="h", tz="Europe/Brussels")
TIMED = SERIES.drop(columns="hour")


def with_row(frame, *cells):
    return pd.DataFrame([*frame.astype(object).to_numpy(), cells], columns=frame.columns)


UNIT_FRAMES = {
    "32 bits": UNITS.astype({"pmin_mw": "float32", "pmax_mw": "int8"}),
    "nullable": UNITS.assign(initial_mw=[np.nan, 5], must_run=[None, True]).convert_dtypes(),
    "arrow": UNITS.assign(initial_h=[None, 5]).convert_dtypes(dtype_backend="pyarrow"),
    "categories": UNITS.astype("category"),
    "objects": UNITS.assign(pmin_mw=[Decimal("0.1"), " 1.234 "], ramp_mw=["n/a", np.inf]),
    "numbers as names": UNITS.assign(name=[1.0, 2.0]),
    "index": UNITS.set_index("name").rename_axis(None),
    "empty row": with_row(UNITS, *[np.nan] * 5),
    "remark": with_row(UNITS, "# to be checked", *[np.nan] * 4),
    "total": with_row(UNITS, "Total", 1.334, 140, np.nan, np.nan),
}
SERIES_FRAMES = {
    "hours as floats": SERIES.astype(float),
    "zoned": TIMED.set_axis(TIMES),
    "arrow times": TIMED.assign(time=TIMES.tz_convert("UTC")).convert_dtypes(
        dtype_backend="pyarrow"
    ),
    "periods": TIMED.set_axis(pd.period_range("2021-01-01", periods=3, freq="h")),
    "days and hours": SERIES.assign(date=pd.Timestamp("2021-01-01")),
    "a spreadsheet's days": SERIES.assign(date=44197.0),
    "unix": TIMED.assign(time=1609459200.0 + 3600 * np.arange(3)),
}


@pytest.mark.parametrize("way", [*UNIT_FRAMES, *SERIES_FRAMES])
def test_a_frame_reads_as_its_copy_does(tmp_path, way):
    case = sim.Case(UNIT_FRAMES.get(way, UNITS), SERIES_FRAMES.get(way, SERIES))
    assert case.units.pmin_mw.tolist() == [0.1, 1.234]
    assert case.series.load_mw.tolist() == [50.1, 1.234, 60]
    keys, data = as_custom(case)
    copies = {key: tmp_path / key for key, value in keys.items() if isinstance(value, NamedFrame)}
    for key, path in copies.items():
        path.write_bytes(keys[key].as_csv)
    assert to_json(bundled("custom", **keys | copies)) == to_json(data)


def test_a_later_change_to_a_frame_does_not_reach_its_copy():
    units = UNITS.copy()
    case = sim.Case(units, SERIES)
    units.loc[0, "pmin_mw"] = 7
    assert b"\nA,0.1," in as_custom(case)[0]["units"].as_csv


def test_a_decimal_comma_is_not_applied_to_numbers():
    with pytest.raises(sim.InputError, match=r"case\.format\.decimal cannot be comma"):
        sim.load_case("custom", units=UNITS, series=SERIES, format={"decimal": "comma"})

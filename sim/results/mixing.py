"""One table from the jobs of a sweep, of which only some have outages, solar or stores."""

from collections.abc import Collection
from typing import Any

import pandas as pd

from sim.results.wording import confirmed_key
from solvers.model.accounts import STORAGE_PARTS

# Tables that only some cases have, and the key of case.json that says so.
COMPONENTS = {"storage": "stores", "buses": "network", "flows": "network"}
_NO_SOLAR = {"solar_mw": 0.0, "solar_curtailed_mw": 0.0}
# By table: what a column is in a job that lacks it. Any other is null there.
_WITHOUT: dict[str, dict[str, Any]] = {
    "dispatch": {"available": True},
    "hours": _NO_SOLAR | {"storage_mw": 0.0},
    "buses": _NO_SOLAR,
    "realizations": {part.column: 0.0 for part in STORAGE_PARTS},
    "summary": {part.key: 0.0 for part in STORAGE_PARTS},
}


def filled(table: str, frame: pd.DataFrame, columns: Collection[str]) -> pd.DataFrame:
    """A job's rows, with those of the sweep's `columns` whose value is known without the job."""
    known = _WITHOUT.get(table, {})
    if table == "summary" and "confirmed_cost" in frame:
        zero = 0.0 * frame["confirmed_cost"]  # null where nothing was confirmed
        known = known | {confirmed_key(key): zero for key in known}
    return frame.assign(**{c: known[c] for c in known if c in columns and c not in frame})

"""forecasts.parquet, for a few realizations."""

from collections.abc import Collection

import numpy as np

from sim.audit.decisions.policies import StoredCostTest, StoredPolicy
from sim.audit.findings import Floats, Site
from sim.audit.reading.case import StoredCase
from sim.audit.reading.dense import lay_out
from sim.audit.reading.files import UNKNOWN, Rows, select
from sim.audit.reading.quantities import check_forecasts

WIND = "wind"


def forecast_columns(uncertain: Collection[str]) -> dict[str, str]:
    return {WIND: "forecast_mw"} | {name: f"{name}_forecast_mw" for name in uncertain}


def read_forecasts(
    site: Site, case: StoredCase, policy: StoredPolicy, rows: Rows
) -> dict[str, Floats]:
    """Of each quantity, (realizations, hours, k): issued k + 1 hours before the hour.

    Every forecast within the policy's reach is due, from the time of the first check.
    """
    rows["lead"] = rows["hour"] - rows["time"]
    tests = [day.trigger for day in policy.days if isinstance(day.trigger, StoredCostTest)]
    reach = max([policy.lead_hours, *(test.weights.shape[1] for test in tests)])
    hours, leads = range(1, len(case.load_mw) + 1), range(1, reach + 1)
    hour, lead = np.array(hours)[:, None], np.array(leads)
    due = (hour - lead > -policy.lead_hours) & (hour <= len(site.hour))
    axes = {"realization": range(len(site.realization)), "hour": hours, "lead": leads}
    site = site.at(realization=site.realization[..., None], hour=hour)
    rows = select(rows, (rows["lead"] <= reach) | (rows["time"] == UNKNOWN))
    columns = forecast_columns(case.uncertain)
    grids = lay_out(site, "forecasts.parquet", [rows], axes, [*columns.values()], due, True)
    forecasts = {name: grids[column] for name, column in columns.items()}
    outside_mw = np.maximum(-forecasts[WIND], forecasts[WIND] - case.wind_capacity_mw)
    site.at_most("a forecast is negative or above the installed capacity", outside_mw, 0)
    for name, quantity in case.quantities.items():
        if name in case.uncertain:
            check_forecasts(site, quantity, forecasts[name])
        else:
            forecasts[name] = np.broadcast_to(quantity.day_ahead_mw[:, None], outside_mw.shape)
    return forecasts

"""NREL-118 with its fuels, heat curves and monthly derates (credit: Peña et al., NREL)."""

import numpy as np
import pandas as pd
import pytest

import sim
from tests.paths import SHARED

FOLDER = SHARED / "nrel118"
PRICES = {"gas": 5.4, "coal": 1.8, "oil": 21.0, "biomass": 2.4, "geo": 0.0}  # $/MMBtu
needs_nrel118 = pytest.mark.skipif(not FOLDER.exists(), reason="NREL-118 is absent")


def nrel118(first="2024-07-01", last="2024-07-31", network=False, derates="maintenance", **parts):
    """A `sim.Case` of those days; on the network, only July's. `derates` may be "series".

    The curves are July's, so a month's derate is any that its escalator has below July's.
    """
    generators = pd.read_csv(FOLDER / "gen.csv").dropna(subset="Generator Name")
    generators = generators.set_index("Generator Name")
    heat, units = pd.read_csv(FOLDER / "heat.csv"), pd.read_csv(FOLDER / "units.csv", index_col=0)
    points = heat.assign(n=heat.groupby("name").cumcount() + 1).pivot(index="name", columns="n")
    units = units.drop(columns=["co2_t_per_mmbtu", *units.filter(like="curve_")])
    units = units.join(points["mw"].add_prefix("curve_mw_"))
    units = units.join(points["mmbtu"].add_prefix("curve_heat_").add_suffix(" (MMBtu/h)"))
    units["cost_linear"] = generators["VO&M Charge (dollar/MWh)"]
    co2_t = heat.groupby("fuel").co2.first()
    fuels = pd.DataFrame({"price ($/MMBtu)": PRICES, "co2_t": co2_t})

    series = pd.read_csv(FOLDER / ("july_by_bus.csv" if network else "year.csv"), index_col=0)
    series = series.set_axis(pd.to_datetime(series.index)).loc[first:last]
    limits_mw = monthly_pmax_mw(units, generators)[series.index.month.unique()]
    if derates == "series":
        lower = limits_mw[limits_mw.lt(units.pmax_mw, axis=0).any(axis=1)]
        hourly = lower.T.loc[series.index.month].set_axis(series.index)
        series = series.join(hourly.add_prefix("pmax_mw@"))
    else:
        spells = [
            (name, *map(str, _days_of(month)), mw)
            for (name, month), mw in limits_mw.stack().items()
            if mw < units.pmax_mw[name]
        ]
        parts["maintenance"] = pd.DataFrame(
            spells, columns=["unit", "start", "end", "available_mw"]
        )
    if network:
        parts |= {name: pd.read_csv(FOLDER / f"{name}.csv") for name in ("lines", "buses")}
    else:
        parts["wind_capacity_mw"] = 1077.9
    return sim.Case(units, series, fuels=fuels, solar_capacity_mw=3445.77, **parts)


def monthly_pmax_mw(units, generators):
    """(units, months 1 to 12)."""
    table = pd.read_csv(FOLDER / "Escalators.csv").dropna(subset="Escalator")
    table["month"] = table["Timeslice (month)"].str.removeprefix("M").astype(int)
    shares = table.pivot_table("Value", "Escalator", "month")
    shares = shares.reindex(generators["Escalator of rating"][units.index]).set_axis(units.index)
    return np.minimum(shares.div(shares[7], axis=0).fillna(1), 1).mul(units.pmax_mw, axis=0)


def _days_of(month):
    start = pd.Timestamp(2024, month, 1)
    return start.date(), (start + pd.offsets.MonthEnd()).date()

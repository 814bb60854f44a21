"""What the solvers assume of fuels and of hourly limits, checked for every source of cases."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from sim.cases.checks.curves import NOISE
from solvers.model.arrays import Floats
from solvers.model.components.costs import Cost, PiecewiseCost, QuadraticCost
from solvers.model.components.unit import Unit
from solvers.model.terms import CARBON_PRICE, Terms

INITIAL_REACH = 2  # times its widest limits: those of the hour before hour 1 are not known


def curve_reach_mw(unit: Unit) -> tuple[float, float]:
    """Between these, its cost and its heat are known."""
    curves = [curve for curve in (unit.cost, unit.heat) if isinstance(curve, PiecewiseCost)]
    return (curves[0].mw[0], curves[0].mw[-1]) if curves else (-np.inf, np.inf)


def export_faults(unit: Unit) -> Iterator[str]:
    """Of a unit that may take power."""
    if not unit.must_run:
        yield "a negative Pmin is an export or a demand, which needs must_run."
    if unit.can_fail:
        yield "a unit with a negative Pmin cannot have forced outages. Leave them blank."
    if unit.burns:
        yield "a unit with a negative Pmin cannot have heat figures."


def limit_faults(unit: Unit, series: str, values: Floats) -> Iterator[tuple[int, str]]:
    """The position and cause of each, in the unit's `pmin_mw@` or `pmax_mw@`."""
    (low_mw, high_mw), noise_mw = curve_reach_mw(unit), NOISE * max(unit.pmax_mw, -unit.pmin_mw)
    wider = f"Widen the curve and the table's {series}."
    wrong: dict[str, Floats] = {}
    if series == "pmax_mw":
        wrong["is negative."] = -values
        wrong[f"is beyond the unit's curve, which stops at {high_mw:g} MW. {wider}"] = (
            values - high_mw - noise_mw
        )
    elif series == "pmin_mw":
        wrong[f"is below the unit's curve, which starts at {low_mw:g} MW. {wider}"] = (
            low_mw - values - noise_mw
        )
        wrong |= {f"is refused: {cause}": -values for cause in export_faults(unit)}
    for cause, excess in wrong.items():
        for at in np.flatnonzero(excess > 0).tolist():
            yield at, f"{values[at]:g} {cause}"


def initial_faults(unit: Unit, terms: Terms) -> Iterator[str]:
    """Of a unit whose limits vary."""
    limits = (terms.series.get(f"{name}@{unit.name}", ()) for name in ("pmin_mw", "pmax_mw"))
    reach_mw = np.nan_to_num(np.hstack([0.0, unit.pmin_mw, unit.pmax_mw, *limits]))
    low_mw, high_mw = reach_mw.min(), reach_mw.max()
    if not INITIAL_REACH * low_mw <= (unit.initial_mw or 0.0) <= INITIAL_REACH * high_mw:
        yield f"initial_mw, {unit.initial_mw:g}, is far outside {low_mw:g} to {high_mw:g} MW."


def burning_faults(unit: Unit, terms: Terms) -> Iterator[str]:
    """Of a unit as declared. Its costs are linear in the fuel's price, so the extremes tell."""
    fuel = terms.fuel_of(unit)
    prices = np.atleast_1d(
        terms.series.get(f"fuel_price@{fuel.name}", fuel.price)
        + fuel.co2_t * terms.series.get(CARBON_PRICE, terms.carbon_price)
    )
    if np.isnan(prices).all():
        return
    for hour in {int(np.nanargmin(prices)), int(np.nanargmax(prices))}:
        price = float(prices[hour])
        when = f"with {fuel.name} and its carbon at {price:g}" + f" in hour {hour + 1}" * (
            len(prices) > 1
        )
        if price < 0 and isinstance(unit.heat, PiecewiseCost):
            mw = np.union1d(unit.heat.mw, getattr(unit.cost, "mw", ()))
            slopes = np.diff(unit.cost(mw) + price * unit.heat(mw)) / np.diff(mw)
            if (np.diff(slopes) < -1e-9 * np.abs(slopes).max(initial=1)).any():
                yield f"{when}, its cost is not convex: that price turns its heat curve over."
        pairs = zip(unit.start_costs, unit.start_heats, strict=False)
        starts = [(lag, dollars + price * heat) for (lag, dollars), heat in pairs]
        if starts and starts[0][1] < 0:
            yield f"{when}, a start has a negative cost, {starts[0][1]:g} $."
        for (_, dollars), (lag, later_dollars) in pairwise(starts):
            if later_dollars < dollars:
                yield f"{when}, {cheaper_start(lag, later_dollars, dollars)}"


def cheaper_start(lag: int, dollars: float, warmer_dollars: float) -> str:
    return (
        f"a colder start must not be cheaper, but after {lag} h off it costs "
        f"{dollars:g} $ against {warmer_dollars:g} $."
    )


def marginal_costs(unit: Unit) -> tuple[Floats, Floats]:
    """At Pmin and at Pmax, for each hour or once for all. NaN where its output cannot move."""
    if unit.hourly is None:
        segments = unit.cost.segments(unit.pmin_mw, unit.pmax_mw)
        ends = (segments[0].first_price, segments[-1].last_price) if segments else (np.nan,) * 2
        return np.array(ends[:1]), np.array(ends[1:])
    column, cost = unit.hourly.column, unit.as_declared.cost
    own = cost.linear if isinstance(cost, QuadraticCost) else 0.0
    added = column("cost_linear") - own + column("carbon_price") * unit.co2_t_per_mwh
    added = np.where(column("pmax_mw") > column("pmin_mw"), added, np.nan)

    def at(mw: Floats, above: bool) -> Floats:
        burnt = slope(unit.heat, mw, above) if unit.heat else 0.0
        return slope(cost, mw, above) + added + column("heat_price") * burnt

    return at(column("pmin_mw"), True), at(column("pmax_mw"), False)


def slope(curve: Cost, mw: Floats, above: bool) -> Floats:
    """Just above those outputs, or else just below."""
    if isinstance(curve, QuadraticCost):
        return curve.linear + 2 * curve.quadratic * mw
    slopes = np.diff(curve.dollars) / np.diff(curve.mw) if len(curve.mw) > 1 else np.zeros(1)
    return slopes[np.searchsorted(curve.mw[1:-1], mw, "right" if above else "left")]

"""Prices: how long each lasts, and by bus and hour."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow.dataset as ds
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from sim.report import canvas as cv
from sim.report import reading
from sim.report.amounts import dollars, per
from sim.report.content import Section
from sim.report.period import BACKTEST_DAYS, shown_period
from sim.report.sections.fuels import with_hours
from sim.report.sections.network import network_of, shown_policy
from sim.report.sections.parties import scarcity
from sim.results.load import Results
from sim.results.wording import percent
from sim.words import counted
from solvers.model.arrays import Floats

MOST_NAMED = 50  # buses; of more, those between the two ends share a band
END_ROWS, BAND_ROWS = 12, 14
ROW_IN = 0.145
BAR_IN, RIGHT_IN = 0.16, 1.45
CURVE_POINTS = 500
SPIKE = 3  # times the top of the usual prices
TAIL = 0.05  # of the prices at each end, which are not usual; it is more than an hour a day


def duration_sections(results: Results) -> Iterator[Section]:
    if not reading.has_table(results, "hours"):
        return
    policy = reading.chosen_policy(results, None)
    prices = reading.hourly(results, policy, "price")
    if not prices.any():
        return
    load_mw = reading.hourly(results, policy, "load_mw").clip(0)
    mean = np.average(prices, weights=load_mw if load_mw.any() else None)
    text = (
        f"Under {policy} the real-time price averages {mean:z,.2f} $/MWh, weighted by load, and "
        f"runs from {prices.min():z,.2f} to {prices.max():z,.2f}."
    )
    if negative := (prices < -0.005).mean():
        text += f" It is negative in {percent(negative)} of the hours."
    if reading.system_of(results).network:
        text += " An hour's price is the mean of the buses' prices, weighted by their load."
    warning = ""
    if paid := results.info.get("policies", {policy: results.info})[policy]["load_payment"]:
        text += f" Load pays {dollars(paid)}{per(results)} for its energy."
        warning = scarcity({policy: (results, policy)})
    yield Section("Prices", text, [price_duration_figure(results)], warning=warning)


def price_duration_figure(results: Results) -> Figure:
    """Each policy's real-time prices, highest first, and the last policy's day-ahead prices."""
    policies = reading.policies_of(with_hours(results))
    curves = [
        (reading.hourly(results, policy, "price"), cv.policy_line(policy, policies))
        for policy in policies
    ]
    if results.kind != "solve" and reading.has_table(results, "day_ahead"):
        line = {"color": cv.BLACK, "linewidth": 0.8, "label": f"{policies[-1]},\nday-ahead"}
        curves.append((reading.hourly(results, policies[-1], "day_ahead_price")[0], line))
    figure, (axes,) = cv.canvas(3.0, right_in=cv.margin_for(policies) + 0.6, top_in=0.35)
    for prices, line in curves:
        ranks = np.unique(np.linspace(0, prices.size - 1, CURVE_POINTS).round().astype(int))
        edges = 100 * np.append(ranks, prices.size) / prices.size
        falling = np.sort(prices, axis=None)[::-1]
        style: dict[str, Any] = {"linewidth": 1.5, **line}
        style |= {"linestyle": "-"} if len(policies) == 1 else {}
        axes.stairs(falling[ranks], edges, baseline=None, **style)
    every = np.concatenate([prices.ravel() for prices, _ in curves])
    scale = _scale(every)
    high = float(scale.vmax or 0)
    high = every.max() if every.max() < SPIKE * high else high
    low = min(float(scale.vmin or 0), max(every.min(), -abs(high)))  # negative prices matter
    spare = 0.05 * (high - low)
    axes.set(xlim=(0, 100), ylim=(low - spare, high + spare))
    axes.set(xlabel="% of hours at or above", ylabel="Price, $/MWh")
    if low < 0 < high:
        axes.axhline(0, color=cv.BLACK, linewidth=0.5)
    if beyond := ((every < low - spare) | (every > high + spare)).mean():
        reach = f"{every.min():z,.0f} to {every.max():z,.0f} $/MWh"
        cv.title(axes, f"{percent(beyond)} of the prices are off the scale; all lie within {reach}")
    cv.legend(axes, axes.patches)
    return figure


def price_sections(results: Results) -> Iterator[Section]:
    """None on one bus."""
    if reading.system_of(results).network is None:
        return
    text = "A bus's price is the cost of one more MW there, with the commitment fixed."
    if results.info.get("days", 0) > BACKTEST_DAYS:
        text += " This is the week around the worst day."
    yield Section("Prices by bus", text, [price_figure(results, shown_policy(results))])


def _mean_prices(results: Results, policy: str, first_hour: int, last_hour: int) -> Floats:
    """(buses, hours): the mean over the traced realizations."""
    buses, hours = network_of(results).topology.buses, last_hour - first_hour + 1
    total = np.zeros(len(buses) * hours)
    wanted = (ds.field("policy") == policy) & reading.within(first_hour, last_hour)
    for batch in reading.batches(results, "buses", ["hour", "bus", "price"], wanted):
        bus = reading.row_positions(results, batch, "bus")
        cell = bus * hours + batch["hour"].to_numpy() - first_hour
        total += np.bincount(cell, batch["price"].to_numpy(), len(total))
    return total.reshape(-1, hours) / reading.sample_shape(results)[0]


def price_figure(results: Results, policy: str | None = None) -> Figure:
    """The mean over realizations, highest bus first. Of a backtest, the worst day's week."""
    buses = network_of(results).topology.buses
    policy = reading.chosen_policy(results, policy)
    period = shown_period(results, policy)
    prices = _mean_prices(results, policy, period.first_hour, period.last_hour)
    order = np.argsort(-prices.mean(axis=1).round(4), kind="stable")
    names = [cv.short(buses[bus]) for bus in order]
    bands = [(prices[order], len(buses))]
    if len(buses) > MOST_NAMED:
        parts = np.split(prices[order], [END_ROWS, -END_ROWS])
        bands = list(zip(parts, (END_ROWS, BAND_ROWS, END_ROWS), strict=True))
        names[END_ROWS:-END_ROWS] = [""] * BAND_ROWS
        names[END_ROWS + BAND_ROWS // 2] = f"{len(parts[1]):,} others"
    left_in = cv.margin_for(names) + 0.25
    figure, (axes,) = cv.canvas(
        0.9 + max(ROW_IN * len(names), 1.7), left_in=left_in, right_in=RIGHT_IN, top_in=0.35
    )
    # The band has only its share of the height, so that the named buses do not fall off the scale.
    drawn = [band[np.linspace(0, len(band) - 1, rows).astype(int)] for band, rows in bands]
    scale, top = _scale(np.concatenate(drawn)), -0.5
    for band, rows in bands:
        extent = (period.first_hour - 0.5, period.last_hour + 0.5, top + rows, top)
        image = axes.imshow(band, "viridis", scale, aspect="auto", extent=extent)
        image.set_interpolation("none")
        if top > 0:
            axes.axhline(top, color="white", linewidth=2)
        top += rows
    cv.name_rows(axes, names)
    period.along(axes)
    width_in = cv.WIDTH_IN - left_in - RIGHT_IN
    axes.set_ylabel("Bus, by mean price")
    axes.yaxis.set_label_coords((0.3 - left_in) / width_in, 0.5)
    below, above = prices.min() < scale.vmin, prices.max() > scale.vmax
    figure.colorbar(
        image,
        axes.inset_axes((1 + BAR_IN / width_in, 0, BAR_IN / width_in, 1)),
        label="Price, $/MWh",
        extend=("neither", "min", "max", "both")[below + 2 * above],
    ).formatter.set_useOffset(False)  # type: ignore[attr-defined]
    count = reading.sample_shape(results)[0]
    sample = f", mean of {counted(count, 'realization')}" if count > 1 else period.words
    cv.title(axes, f"{policy}{sample}: {prices.min():z,.2f} to {prices.max():z,.2f} $/MWh")
    return figure


def _scale(prices: Floats) -> Normalize:
    """Spikes far beyond the usual prices are cut off, or they would leave the rest one colour."""
    low, high = np.quantile(prices, [TAIL, 1 - TAIL])
    reach = high - low if high - low >= 1 else np.inf
    low, high = max(low - reach, prices.min()), min(high + reach, prices.max())
    spare = max(0.0, 1 - (high - low)) / 2  # keeps rounding noise from filling the scale
    return Normalize(low - spare, high + spare)

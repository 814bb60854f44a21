"""Generation and CO2 by fuel, over time."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from sim.errors import InputError
from sim.report import canvas as cv
from sim.report import reading
from sim.report.amounts import mean_of, per, signed
from sim.report.content import PageTable, Section
from sim.report.period import Steps, readable_steps
from sim.report.sections.storage import DISCHARGE
from sim.report.supply import emits, fuel_name, supply_of
from sim.results.load import Results
from sim.results.settlement.ledger import STORAGE
from sim.results.wording import percent, plus_minus
from solvers.model.arrays import Floats
from solvers.model.components.renewables import RENEWABLES
from solvers.model.rules import TOLERANCE_MW

# A fuel whose name holds one of these words gets its colour and its place, from the bottom up.
USUAL = {
    "nuclear": cv.PURPLE,
    "lignite": "#7A5200",
    "coal": "#4A4F55",
    "gas": cv.ORANGE,
    "ng": cv.ORANGE,
    "oil": "#8C2D04",
    "hydro": "#003F66",
    "profile": cv.GREEN,
    "solar": cv.YELLOW,
    "wind": cv.SKY,
    "storage": DISCHARGE,
}
SPARE = ("#8A929B", cv.BLUE, "#C9CED4", "#B8A06A", "#99DDC8", "#F7C9A0", "#5E4FA2", "#999933")
MOST_FUELS = 12  # in a figure; the smallest share a layer
REST = "all others"


def fuel_sections(results: Results) -> Iterator[Section]:
    if not reading.has_table(results, "hours"):
        return
    policy = reading.chosen_policy(results, None)
    supply = supply_of(results, policy)
    given = supply.given_mw.sum().sort_values(ascending=False)
    shares = (given / given.sum())[given > TOLERANCE_MW].head(3)
    largest = ", ".join(f"{fuel_name(results, f)} {percent(share)}" for f, share in shares.items())
    text = f"The largest shares of generation under {policy}: {largest}." * bool(largest)
    if supply.taken_mw.to_numpy().min() < -TOLERANCE_MW:
        text += " Exports and charging lie below zero, and the table is net of them."
    table = _table(results, "mwh", "MWh")
    yield Section("Generation by fuel", text, [generation_figure(results)], table)
    if emits(results):
        table = _table(results, "co2_t", "t")
        yield Section("CO2", _co2_text(results, policy), [co2_figure(results)], table)


def _co2_text(results: Results, policy: str) -> str:
    co2_t = supply_of(results, policy).co2_t.sum(axis=1)
    found = mean_of(results, co2_t)
    text = f"{policy} emits {plus_minus(found.mean, found.ci95)} t{per(results)}"
    if (load_mwh := reading.hourly(results, policy, "load_mw").sum()) > 0:
        text += f", or {1000 * co2_t.sum() / load_mwh:z,.0f} kg for each MWh of load"
    if saving := reading.main_saving(results):
        change = mean_of(results, co2_t - supply_of(results, saving["baseline"]).co2_t.sum(axis=1))
        text += f". Against {saving['baseline']} on the same days, that is "
        text += f"{signed(change.mean, change.ci95)} t{per(results)}"
    return f"{text}."


def _table(results: Results, column: str, unit: str) -> PageTable | None:
    if not reading.has_table(results, "fuels"):
        return None
    policies = reading.policies_of(results)
    amounts = results.mean_fuels.pivot(index="fuel", columns="policy", values=column)[policies]
    shown = amounts[amounts.abs().max(axis=1) >= 0.5].sort_values(policies[-1], ascending=False)
    rows = [(fuel_name(results, fuel), own) for fuel, own in shown.iterrows()]
    return PageTable(
        ["Fuel", *(f"{policy}\n{unit}{per(results)}" for policy in policies)],
        [[name, *(f"{x:z,.0f}" for x in own)] for name, own in [*rows, ("Total", amounts.sum())]],
    )


def generation_figure(results: Results, policy: str | None = None) -> Figure:
    """Mean MW by the hour, or in a long study by the day or the week."""
    policy, steps = reading.chosen_policy(with_hours(results), policy), readable_steps(results)
    supply = supply_of(results, policy)
    figure, axes = _stacked(results, steps, steps.means, supply.given_mw, supply.taken_mw)
    load_mw, shed_mw = (
        steps.means(reading.hourly(results, policy, column).mean(axis=0))
        for column in ("load_mw", "unserved_mw")
    )
    if shed_mw.max() > 1e-3 * load_mw.max():  # less would not show
        top = steps.means(supply.given_mw.sum(axis=1))
        style: dict[str, Any] = {
            "baseline": top,
            "fill": True,
            "color": cv.RED,
            "label": "load shed",
        }
        axes.stairs(top + shed_mw, steps.edges, **style)
    axes.stairs(load_mw, steps.edges, baseline=None, color=cv.BLACK, linewidth=1, label="load")
    axes.set_ylabel("MW" if steps.name == "hour" else f"MW, mean of each {steps.name}")
    _finish(axes, results, policy)
    return figure


def co2_figure(results: Results, policy: str | None = None) -> Figure:
    """Tonnes an hour, or in a long study tonnes a day."""
    policy, steps = reading.chosen_policy(with_hours(results), policy), readable_steps(results)
    if not emits(results):
        raise InputError(
            f"No unit of {results.path} emits CO2. Give the fuels co2_t, or the units "
            "co2_t_per_mwh."
        )
    co2_t = supply_of(results, policy).hourly_co2_t
    rate = steps.means if steps.name == "hour" else steps.daily_means
    figure, axes = _stacked(results, steps, rate, co2_t.clip(lower=0), co2_t.clip(upper=0), 2.6)
    axes.set_ylabel(f"CO2, t {'an hour' if steps.name == 'hour' else 'a day'}")
    _finish(axes, results, policy)
    return figure


def with_hours(results: Results) -> Results:
    reading.require(results, *reading.SIMULATED, "solve")
    if not reading.has_table(results, "hours"):
        raise InputError(
            f"{results.path} has format version {results.info['format_version']}, in which a solve "
            f"kept no table of hours. Repeat it with --from {results.path}."
        )
    return results


def _stacked(
    results: Results,
    steps: Steps,
    rate: Callable[[ArrayLike], Floats],
    above: pd.DataFrame,
    below: pd.DataFrame,
    height_in: float = 3.6,
) -> tuple[Figure, Axes]:
    colours = fuel_colours(list(above))
    groups = fuel_groups((above - below).sum()[list(colours)])
    names = [cv.short(fuel_name(results, name)) for name in groups]
    right_in = cv.margin_for([*names, "other renewables"]) + 0.3
    height_in = max(height_in, 1.3 + 0.19 * len(names))
    figure, (axes,) = cv.canvas(height_in, right_in=right_in, top_in=0.35)
    for frame in (above, below):
        bottom = np.zeros(len(steps.starts))
        for name, (group, fuels) in zip(names, groups.items(), strict=True):
            top = bottom + rate(frame[fuels].sum(axis=1))
            if frame is above or abs(top - bottom).max() > TOLERANCE_MW:
                style: dict[str, Any] = {
                    "color": colours.get(group, cv.GREY),
                    "linewidth": 0,
                    "fill": True,
                }
                label = name if frame is above else ""
                layer = axes.stairs(top, steps.edges, baseline=bottom, label=label, **style)
                layer.sticky_edges.y[:] = [0]
            bottom = top
    axes.axhline(0, color=cv.BLACK, linewidth=0.8)
    steps.along(axes)
    return figure, axes


def _finish(axes: Axes, results: Results, policy: str) -> None:
    cv.legend(axes, [patch for patch in axes.patches if patch.get_label()][::-1])
    cv.title(axes, reading.sample_words(results, policy))


def fuel_colours(fuels: Sequence[str]) -> dict[str, str]:
    """In the order of the stack, where fuels without a usual place follow those that burn."""
    usual: dict[str, str] = {}
    for word in USUAL:
        holding = [fuel for fuel in fuels if word in re.split(r"\W|_", fuel.lower())]
        named = [word] if word in fuels else holding
        if named and named[0] not in usual and USUAL[word] not in usual.values():
            usual[named[0]] = USUAL[word]
    spare = dict(zip((fuel for fuel in fuels if fuel not in usual), cycle(SPARE)))
    on_top = {fuel: usual.pop(fuel) for fuel in (*RENEWABLES[::-1], STORAGE) if fuel in usual}
    return usual | spare | on_top


def fuel_groups(sizes: pd.Series) -> dict[str, list[str]]:
    """The fuels of each layer, in their order. Those of no size have none."""
    sizes = sizes[sizes > TOLERANCE_MW]
    named = sizes.nlargest(MOST_FUELS - (len(sizes) > MOST_FUELS)).index
    rest = [fuel for fuel in sizes.index if fuel not in named]
    return {fuel: [fuel] for fuel in sizes.index if fuel in named} | ({REST: rest} if rest else {})

"""The day-ahead plan, and how often each unit-hour runs without having been planned."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sim.report import canvas as cv
from sim.report import reading
from sim.report.content import Section
from sim.report.period import BACKTEST_DAYS, shown_period
from sim.report.sections.outages import (
    NOT_BACK,
    OUT,
    draw_spells,
    hours_out,
    mark_trips,
    spells_within,
)
from sim.results.load import Results
from solvers.model.arrays import Bools, Floats, Ints

MOST_WHOLE = 50  # units; of a larger fleet, only those that switch are drawn
MOST_NAMED = 80  # rows; more are too thin for a name
ROW_IN = 0.145
CLASS_NAMES = ("slow", "subfast", "fast")
PLANNED, MAINTENANCE = "#BFC5CC", cv.BLUE
# The share of realizations from which each shade applies. Darker is more often, in print too.
SHADES = {0.0: "#FCE9B0", 0.01: "#F7C95C", 0.05: cv.ORANGE, 0.2: "#B85A00", 0.5: "#6B2400"}
SHADE_NAMES = ("under 1%", "1% to 5%", "5% to 20%", "20% to 50%", "50% or more")


def commitment_sections(results: Results) -> Iterator[Section]:
    policies = reading.adjusting_policies(results) or [reading.chosen_policy(results, None)]
    text = (
        "Slow units follow the day-ahead plan, subfast units can be added to it intraday, and "
        "fast units start in real time."
    )
    text += (
        " This is the week around the worst day."
        if results.info.get("days", 0) > BACKTEST_DAYS
        else ""
    )
    if not (reading.unit_classes(results, policies[0]) == reading.SUBFAST).any():
        text += " This fleet has no subfast units, so nothing can be added intraday."
    yield Section("Commitment", text, [commitment_figure(results, name) for name in policies])


def commitment_figure(results: Results, policy: str | None = None) -> Figure:
    """Of a backtest, the week around the worst day. A large fleet shows units that switch.

    Of several realizations, the outages shown are those of the worst.
    """
    reading.require(results, *reading.SIMULATED, "solve")
    policy = reading.chosen_policy(results, policy)
    period = shown_period(results, policy)
    first, last = period.first_hour, period.last_hour
    system = reading.system_of(results)
    units, away = system.units, system.out_hours[:, first - 1 : last]
    planned = reading.planned_on(results, policy, first, last)
    running = reading.running_share(results, policy, first, last)
    must_run = np.array([[unit.must_run] for unit in units])
    planned |= must_run & ((running == 1) | results.has_outages)  # fast units are in no plan
    planned &= ~away
    worst = reading.find_day(results, policy, "worst").realization if results.has_outages else 0
    spells = spells_within(results, policy, worst, first, last)
    out = hours_out(spells, len(units), first, last)
    added = np.where(planned, 0.0, running)
    classes = reading.unit_classes(results, policy)
    shown, left_out = _rows(planned, added, classes, out, away)
    names = [cv.short(units[row].name) for row in shown] if len(shown) <= MOST_NAMED else []
    figure, (axes,) = cv.canvas(
        0.9 + max(ROW_IN * len(names), 2.4 if out.any() or system.terms.maintenance else 1.7)
        if names
        else 8.0,
        left_in=cv.margin_for(names) + 0.1,
        right_in=2.5,
        top_in=0.35,
    )
    is_sample = results.kind == "run" and results.info["realizations"] > 1
    shades = list(SHADES.values()) if is_sample else [cv.ORANGE] * len(SHADES)
    kinds = np.where(added > 0, 1 + np.digitize(added, list(SHADES)), planned)
    pixels = to_rgba_array(["white", PLANNED, *shades])[kinds[shown]]
    not_back = planned & (running == 0) & ~out & (results.has_outages and not is_sample)
    pixels[not_back[shown]] = to_rgba_array(NOT_BACK)
    if not is_sample:
        pixels[out[shown]] = to_rgba_array(OUT)
    pixels[away[shown]] = to_rgba_array(MAINTENANCE)
    extent = (first - 0.5, last + 0.5, len(shown) - 0.5, -0.5)
    axes.imshow(pixels, aspect="auto", interpolation="none", extent=extent)
    axes.set_yticks([])
    if names:
        cv.name_rows(axes, names)
        axes.hlines(np.arange(len(names)) + 0.5, *extent[:2], color="white", linewidth=1)
    _mark_classes(axes, classes[shown], results.kind == "solve")
    period.along(axes)
    axes.set_ylabel("" if names else "Units, by hours on")
    handles = _key(is_sample, bool(added.any()))
    row_of = {int(unit): row for row, unit in enumerate(shown)}
    if away[shown].any():
        handles.append(Patch(color=MAINTENANCE, label="Planned outage"))
    handles += _mark_derates(axes, results, row_of, first, last)
    if out[shown].any():
        if is_sample:
            draw_spells(axes, spells, row_of, last, height=0.3)
        handles.append(Patch(color=OUT, label="Out, worst day" if is_sample else "Out"))
        handles += mark_trips(axes, spells, row_of, first)
    axes.set(xlim=extent[:2], ylim=extent[2:])
    if not_back[shown].any():
        handles.append(Patch(color=NOT_BACK, label="Planned, not yet back"))
    cv.legend(axes, handles, gap=0.14)
    cv.title(axes, f"{policy}{period.words}{left_out}")
    return figure


def _rows(
    planned: Bools, added: Floats, classes: Ints, out: Bools, away: Bools
) -> tuple[Ints, str]:
    """The units to draw, by class and then by hours on, and words for those left out."""
    order = np.lexsort((-added.sum(axis=1), -planned.sum(axis=1), classes))
    always, never = (planned & ~out).min(axis=1), (planned + added).sum(axis=1) == 0
    never &= ~away.any(axis=1)
    if len(order) <= MOST_WHOLE or (always | never).all():
        return order, ""
    words = f" (units not shown: {always.sum():,} always on, {never.sum():,} never on)"
    return order[~(always | never)[order]], words


def _mark_derates(
    axes: Axes, results: Results, row_of: dict[int, int], first: int, last: int
) -> list[Any]:
    """Those of the table of maintenance. Gives the handles for a legend."""
    system, spans = reading.system_of(results), []
    for spell in system.terms.maintenance:
        (unit,) = reading.positions(results, "unit", [spell.unit])
        start, end = max(spell.first + 1, first), min(spell.stop, last)
        if unit in row_of and start <= end and 0 < spell.available_mw < system.units[unit].pmax_mw:
            spans.append((row_of[unit], start - 0.5, end + 0.5))
    if not spans:
        return []
    rows, starts, ends = zip(*spans, strict=True)
    return [axes.hlines(rows, starts, ends, color=MAINTENANCE, label="Planned derate")]


def _mark_classes(axes: Axes, classes: Ints, is_solve: bool) -> None:
    if is_solve:  # it has no stages, and so no classes
        return
    for kind in np.unique(classes):
        (rows,) = np.nonzero(classes == kind)
        if rows[0]:
            axes.axhline(rows[0] - 0.5, color=cv.BLACK, linewidth=0.8)
        cv.beside(axes, float(rows.mean()), f"{len(rows):,} {CLASS_NAMES[kind]}", right=True)


def _key(is_sample: bool, any_added: bool) -> list[Any]:
    handles = [Patch(color=PLANNED, label="Planned on")]
    if any_added and is_sample:
        handles.append(Patch(color="none", label="Added, in this share\nof realizations:"))
        shades = zip(SHADES.values(), SHADE_NAMES, strict=True)
        handles += [Patch(color=colour, label=name) for colour, name in shades]
    elif any_added:
        handles.append(Patch(color=cv.ORANGE, label="Added"))
    return handles

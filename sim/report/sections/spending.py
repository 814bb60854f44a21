"""Cost by month, or in a shorter study by day."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from sim.report import canvas as cv
from sim.report import reading
from sim.report.amounts import dollars
from sim.report.content import PageTable, Section
from sim.report.period import Steps, calendar_steps
from sim.report.sections.fuels import with_hours
from sim.results.load import Results
from solvers.model.arrays import Floats

MOST_LABELS = 12


def spending_sections(results: Results) -> Iterator[Section]:
    """None for a single day."""
    steps = calendar_steps(results)
    if len(steps.starts) < 2 or not reading.has_table(results, "hours"):
        return
    policies, saving = reading.policies_of(results), reading.main_saving(results)
    costs = {policy: _costs(results, policy, steps) for policy in policies}
    columns: dict[str, np.ndarray] = {f"{policy}\n$": own for policy, own in costs.items()}
    if saving:
        columns[f"Saving over\n{saving['baseline']}, $"] = (
            costs[saving["baseline"]] - costs[saving["policy"]]
        )
    if steps.name != "day":
        columns = {"Days": steps.days} | columns
    elif (hours := np.diff(steps.edges)).min() < 23:
        columns = {"Hours": hours} | columns
    numbers = np.column_stack(list(columns.values()))
    rows = zip([*steps.labels, "Total"], [*numbers, numbers.sum(axis=0)], strict=True)
    table = PageTable(
        [steps.name.capitalize(), *columns],
        [[label, *(f"{number:z,.0f}" for number in row)] for label, row in rows],
    )
    shown = costs[policies[-1]]
    text = "On average over the traced outcomes, " * (results.kind == "run")
    text += (
        f"{policies[-1]} costs {dollars(shown.sum())} in all. The most expensive {steps.name} is "
        f"{steps.labels[shown.argmax()]}, at {dollars(shown.max())}."
    )
    yield Section(f"Cost by {steps.name}", text, [period_cost_figure(results)], table)


def _costs(results: Results, policy: str, steps: Steps) -> Floats:
    if results.kind != "backtest":
        return steps.sums(reading.hourly(results, policy, "cost").mean(axis=0))
    daily = reading.costs_by_policy(results)[policy]
    return np.add.reduceat(daily.to_numpy(), daily.index.searchsorted(steps.starts + 1))


def period_cost_figure(results: Results, policy: str | None = None) -> Figure:
    """By month if the study has more than 31 days, and else by day."""
    policy, steps = reading.chosen_policy(with_hours(results), policy), calendar_steps(results)
    figure, (axes,) = cv.canvas(2.6, left_in=1.35, top_in=0.35)
    places = np.arange(len(steps.starts))
    axes.bar(places, _costs(results, policy, steps), color=cv.BLUE)
    every = -(-len(places) // (7 if steps.name == "day" else MOST_LABELS))
    axes.set_xticks(places[::every], steps.labels[::every], size="small")
    axes.set(xlabel=steps.name.capitalize(), ylabel="Cost, $")
    cv.title(axes, reading.sample_words(results, policy))
    return figure

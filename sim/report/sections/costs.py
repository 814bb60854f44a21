"""Savings with their intervals, the spread of costs, and a backtest's savings day by day."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from sim.errors import InputError
from sim.report import canvas as cv
from sim.report.content import PageTable, Section
from sim.report.reading import SIMULATED, backtest_days, costs_by_policy, main_savings, require
from sim.report.sections.forecasts import quantities_of
from sim.results.load import Results
from sim.results.text.overview import sample_title
from sim.results.wording import best, plus_minus
from solvers.model.accounts import ACCOUNTS
from solvers.model.arrays import Floats

MOST_POINTS = 400  # of one curve
FEW = 30  # a sample this small has no rare days to bring out
DETAILS = {
    **{account.key: (account.label, account.form) for account in ACCOUNTS},
    "cost_sd": ("Standard deviation of the cost, $", "z,.0f"),
    "cvar95": ("Mean of the most expensive 5%, $", "z,.0f"),
    "foresight_gap": ("Above perfect foresight", ".3%"),
}


HOLLOW = "A hollow point rests on a few expensive days, and its interval may be too narrow."


def sample_heading(results: Results) -> str:
    if results.kind != "backtest":
        return sample_title(results.info)
    days = backtest_days(results)["day"]
    return f"{results.info['case']}, means per day from {days.iloc[0]} to {days.iloc[-1]}"


def cost_sections(results: Results) -> Iterator[Section]:
    savings = results.info["savings"]
    if savings:
        *first, last = quantities_of(results)
        met = f"{', '.join(first)} and {last}" if first else last
        text = f"A saving is the baseline's cost less the policy's on the same {met}."
        text += " Bars are 95% intervals." if best(savings[0], "ci95") else ""
        text += f" {HOLLOW}" if any(best(saving, "fragile") for saving in savings) else ""
        yield Section("Savings", text, [savings_figure(results)])
    if savings and results.kind == "backtest":
        yield Section("Savings by day", figures=[daily_savings_figure(results)])
    costs = costs_by_policy(results)
    sample = "days" if results.kind == "backtest" else "traced realizations"
    text = f"The spread over the {len(costs):,} {sample}."
    figures = [cost_figure(results)] if costs.nunique().max() > 1 else []
    yield Section("Costs", text if figures else "", figures, table=_details(results))


def _details(results: Results) -> PageTable:
    policies, rows = results.info["policies"], []
    for key, (label, form) in DETAILS.items():
        values = [p.get(key) if key == "foresight_gap" else best(p, key) for p in policies.values()]
        if any(values):
            rows.append([label, *("-" if v is None else format(v, form) for v in values)])
    caption = f"{sample_heading(results)}. Rows of zeros are left out."
    return PageTable(["", *policies], rows, caption=caption)


def savings_figure(results: Results) -> Figure:
    """Each policy's mean saving over each one before it, with its paired 95% interval."""
    _require_two_policies(results)
    savings = results.info["savings"]
    names = [f"{saving['policy']} over {saving['baseline']}" for saving in savings]
    amounts = [plus_minus(best(saving, "mean"), best(saving, "ci95")) for saving in savings]
    figure, (axes,) = cv.canvas(
        1.0 + 0.28 * len(savings),
        left_in=cv.margin_for(names),
        right_in=cv.margin_for(amounts),
        top_in=0.15,
    )
    axes.axvline(0, color=cv.BLACK, linewidth=0.8)
    for row, saving in enumerate(savings):
        colour = cv.policy_line(saving["policy"], results.info["policies"])["color"]
        if interval := best(saving, "ci95"):
            axes.plot(interval, [row, row], "|-", color=colour, linewidth=2)
        fill = "white" if best(saving, "fragile") else colour
        axes.plot(best(saving, "mean"), row, "o", color=colour, markerfacecolor=fill)
        cv.beside(axes, row, amounts[row], right=True)
    cv.name_rows(axes, names)
    cv.at_least_a_dollar(axes, "x")
    axes.spines["left"].set_visible(False)
    axes.set_xlabel("Saving, $ a day" if results.kind == "backtest" else "Saving, $")
    return figure


def cost_figure(results: Results) -> Figure:
    """How often each cost is reached, and the spread of the main saving."""
    require(results, *SIMULATED)
    costs, savings = costs_by_policy(results), main_savings(results)
    sample = "days" if results.kind == "backtest" else "realizations"
    figure, panels = cv.canvas(3.5, columns=2 if savings else 1)
    for policy in results.info["policies"]:
        dollars, share = _exceedance(costs[policy].to_numpy())
        marker = "o" if dollars[0] == dollars[-1] else ""
        line = cv.policy_line(policy, results.info["policies"])
        panels[0].step(dollars, 100 * share, marker=marker, **line)
    panels[0].set(xlabel="Cost, $", ylabel=f"% of {sample} at or above")
    cv.at_least_a_dollar(panels[0], "x")
    panels[0].locator_params(axis="x", nbins=4)
    _count_up(panels[0], len(costs), 100 / len(costs), 100)
    cv.legend(panels[0], above=True)
    if savings:
        policy, baseline = savings[-1]["policy"], savings[-1]["baseline"]
        colour = cv.policy_line(policy, results.info["policies"])["color"]
        _histogram(panels[1], (costs[baseline] - costs[policy]).to_numpy(), colour)
        panels[1].set(xlabel=f"{policy} over {baseline}, $ saved", ylabel=f"Number of {sample}")
    return figure


def _exceedance(costs: Floats) -> tuple[Floats, Floats]:
    """Rising costs, and the share of the sample at or above each. The tail keeps every point."""
    ranks = np.unique(np.geomspace(1, len(costs), MOST_POINTS).round().astype(int))[::-1]
    ordered = np.sort(costs)
    dollars = ordered[len(costs) - ranks]
    return dollars, 1 - np.searchsorted(ordered, dollars) / len(costs)


def _histogram(axes: Axes, savings: Floats, colour: str) -> None:
    counts, edges = np.histogram(savings.round(2), bins=40)
    axes.stairs(counts, edges, fill=True, color=colour)
    axes.axvline(0, color=cv.BLACK, linewidth=0.8)
    axes.locator_params(axis="x", nbins=4)
    _count_up(axes, len(savings), 1, max(counts.max(), 10 * (len(savings) > FEW)))


def _count_up(axes: Axes, sample: int, least: float, most: float) -> None:
    """A y axis that is logarithmic for a large sample."""
    if sample <= FEW:
        axes.set_ylim(0, 1.05 * most)
        axes.locator_params(axis="y", integer=True)
        return
    axes.set(yscale="log", ylim=(0.6 * least, 1.3 * most))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axes.yaxis.set_minor_locator(NullLocator())


def daily_savings_figure(results: Results) -> Figure:
    """A backtest's main savings on each day, and their running total."""
    require(results, "backtest")
    _require_two_policies(results)
    costs, savings = costs_by_policy(results), main_savings(results)
    days = backtest_days(results)["day"].tolist()
    figure, (daily, total) = cv.canvas(5.0, rows=(1, 1), left_in=1.35, right_in=0.5, gap_in=0.25)
    places, width = np.arange(len(days)), 0.8 / len(savings)
    for number, saving in enumerate(savings):
        dollars = (costs[saving["baseline"]] - costs[saving["policy"]]).to_numpy()
        line = cv.policy_line(saving["policy"], results.info["policies"])
        line["label"] = f"{saving['policy']} over {saving['baseline']}"
        left = places - 0.4 + number * width
        edges = np.column_stack([left, left + width]).ravel()
        bars = np.column_stack([dollars, np.zeros(len(days))]).ravel()[:-1]
        daily.stairs(bars, edges, fill=True, color=line["color"])
        total.plot(places, dollars.cumsum(), marker="o" if len(days) <= 31 else "", **line)
    for axes, label in ((daily, "Saving on the day, $"), (total, "Saving so far, $")):
        axes.axhline(0, color=cv.BLACK, linewidth=0.8)
        axes.set_ylabel(label)
        cv.date_along(axes, days)
        cv.at_least_a_dollar(axes, "y")
    daily.set(xlabel="", xticklabels=[])
    cv.legend(daily, total.get_legend_handles_labels()[0], above=True)
    return figure


def _require_two_policies(results: Results) -> None:
    require(results, *SIMULATED)
    if not results.info["savings"]:
        raise InputError(f"A saving takes two policies, and {results.path} holds one.")

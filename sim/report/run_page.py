"""What the report of a run, a backtest or a solve says."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from sim.report import reading
from sim.report.content import Page, PageTable, Section
from sim.report.figures.commitment import commitment_figure
from sim.report.figures.costs import cost_figure, daily_savings_figure, savings_figure
from sim.report.figures.day import day_figure
from sim.report.figures.forecasts import error_curve_figure, wind_figure
from sim.report.figures.search import search_figure, was_searched
from sim.report.forecast_reading import has_errors, quantities_of
from sim.report.network_page import network_sections
from sim.report.outage_page import outage_sections
from sim.report.storage_page import storage_sections
from sim.results.load import Results, plans_are_given
from sim.results.text.answer import answer, descriptions
from sim.results.text.overview import POLICY_HEADERS, policy_row, sample_title
from sim.results.wording import best, engine_sentence
from solvers.model.accounts import ACCOUNTS
from solvers.model.quantities import LOAD

DETAILS = {
    **{account.key: (account.label, account.form) for account in ACCOUNTS},
    "cost_sd": ("Standard deviation of the cost, $", "z,.0f"),
    "cvar95": ("Mean of the most expensive 5%, $", "z,.0f"),
    "foresight_gap": ("Above perfect foresight", ".3%"),
}
CHECKS = "A check stands at the hour when it was made, one lead before the hour it concerns."
RECHECKS = "A trip brings rechecks of the hours in between; their mark shows the worst result."
HOLLOW = "A hollow point rests on a few expensive days, and its interval may be too narrow."


def simulation_page(results: Results) -> Page:
    summary = results.info
    rows = [policy_row(name, figures) for name, figures in summary["policies"].items()]
    parts = (
        _money,
        outage_sections,
        network_sections,
        _operation,
        storage_sections,
        _weather,
        _days,
        _search,
    )
    return Page(
        title=_heading(results),
        answer=answer(summary, plans_are_given(results)),
        table=PageTable(POLICY_HEADERS, rows),
        policies=descriptions(summary, plans_are_given(results)),
        sections=[section for part in parts for section in part(results)],
        **_small_print(results),
    )


def solve_page(results: Results) -> Page:
    summary = results.info
    row = [f"{summary[key]:,.2f}" for key in ("objective", "bound")]
    row += [f"{summary['gap']:.4%}", f"{summary['solve_seconds']:.1f}"]
    commitment = Section("Commitment", figures=[commitment_figure(results)])
    return Page(
        title=f"{summary['case']}, deterministic commitment of {summary['hours']} hours",
        answer=[f"The schedule costs ${row[0]}, within {row[2]} of the lower bound."],
        table=PageTable(["Cost, $", "Lower bound, $", "Gap", "Time to solve, s"], [row], labels=0),
        sections=[commitment, *storage_sections(results), *network_sections(results)],
        **_small_print(results),
    )


def _heading(results: Results) -> str:
    if results.kind != "backtest":
        return sample_title(results.info)
    days = reading.backtest_days(results)["day"]
    return f"{results.info['case']}, means per day from {days.iloc[0]} to {days.iloc[-1]}"


def _small_print(results: Results) -> dict[str, Any]:
    settings = pd.json_normalize(results.config).to_dict("records")[0]
    notes = [*filter(None, [engine_sentence(results.info)]), *results.info.get("notes", [])]
    return {"warnings": results.warnings, "notes": notes, "settings": settings}


def _money(results: Results) -> Iterator[Section]:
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
    costs = reading.costs_by_policy(results)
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
    caption = f"{_heading(results)}. Rows of zeros are left out."
    return PageTable(["", *policies], rows, caption=caption)


def _operation(results: Results) -> Iterator[Section]:
    policies = reading.adjusting_policies(results) or [reading.chosen_policy(results, None)]
    text = (
        "Slow units follow the day-ahead plan, subfast units can be added to it intraday, and "
        "fast units start in real time."
    )
    text += " This is the week around the worst day." if results.info.get("days", 0) > 7 else ""
    if not (reading.unit_classes(results, policies[0]) == reading.SUBFAST).any():
        text += " This fleet has no subfast units, so nothing can be added intraday."
    yield Section("Commitment", text, [commitment_figure(results, name) for name in policies])


def _weather(results: Results) -> Iterator[Section]:
    quantities = quantities_of(results)
    for quantity in quantities:
        text = f"Every policy meets the same {quantity}."
        text += " Its error is what came less the day-ahead forecast." if quantity == LOAD else ""
        yield Section(quantity.capitalize(), text, [wind_figure(results, quantity)])
        if not (results.path / "wind.json").exists():
            continue
        title = "Forecast errors" + f" of {quantity}" * (len(quantities) > 1)
        if has_errors(results, quantity):
            text = "The model in use at the last gate." if results.kind == "backtest" else ""
            yield Section(title, text, [error_curve_figure(results, quantity)])
        else:
            yield Section(title, "The error curve is zero at every lead.")


def _days(results: Results) -> Iterator[Section]:
    policy, count = reading.chosen_policy(results, None), len(reading.costs_by_policy(results))
    days = {
        "typical": ("A typical day", "The one of median cost."),
        "worst": ("The worst day", f"The most expensive of the {count:,}."),
    }
    if len({reading.find_day(results, policy, day) for day in days}) == 1:
        days = {"worst": days["worst"] if count > 1 else ("The day", "")}
    checks = CHECKS if policy in reading.adjusting_policies(results) else ""
    checks += f" {RECHECKS}" if checks and results.has_outages else ""
    for day, (title, text) in days.items():
        yield Section(title, f"{text} {checks}".strip(), [day_figure(results, day)])
        checks = ""


def _search(results: Results) -> Iterator[Section]:
    if results.kind == "run" and was_searched(results):
        text = "These costs are on the search's own scenarios, and do not compare policies fairly."
        yield Section("Search", text, [search_figure(results)])

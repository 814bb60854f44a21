"""What a report says of forced outages."""

from collections.abc import Iterator

from sim.report import outage_reading as outages
from sim.report import reading
from sim.report.content import PageTable, Section
from sim.results.load import Results
from sim.results.wording import percent
from sim.words import counted

CAPTION = (
    "A trip between the gate and hour 1 of a unit that was to be on counts for the {}, but "
    "not among the trips a day. Policies run different units, so their days with a trip differ: "
    "compare policies by the savings above."
)


def outage_sections(results: Results) -> Iterator[Section]:
    """None without outages."""
    if not results.has_outages:
        return
    policies, count = list(results.info["policies"]), len(reading.costs_by_policy(results))
    sample = counted(count, "day" if results.kind == "backtest" else "traced realization")
    if outages.spells_of(results, policies[0]).empty:
        yield Section("Forced outages", f"No unit trips in the {sample}.")
        return
    out_mw = outages.mean_out_mw(results, policies[0])
    share = out_mw / sum(unit.pmax_mw for unit in reading.system_of(results).units)
    text = (
        f"Every policy meets the same outages. Over the {sample}, there are "
        f"{outages.trips_a_day(results, policies[0])[0]:,.2f} trips a day, and a mean of "
        f"{out_mw:,.1f} MW is out, {percent(share)} of the units' capacity."
    )
    columns = [_figures(results, policy) for policy in policies]
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    caption = CAPTION.format("first day" if results.kind == "backtest" else "day")
    yield Section("Forced outages", text, table=PageTable(["", *policies], rows, caption=caption))


def _figures(results: Results, policy: str) -> dict[str, str]:
    follows = outages.adjustments_after_trips(results, policy)
    figures = {
        "Trips of running units, a day": f"{outages.trips_a_day(results, policy)[1]:,.2f}",
        "Adjustments made in the hour of a trip": (
            f"{percent(follows.mean())} of {len(follows):,}" if len(follows) else "-"
        ),
    }
    for word, days in zip(("with", "without"), outages.days_by_trip(results, policy), strict=True):
        figures[f"Days {word} a running unit's trip"] = f"{len(days):,}"
        for label, column, form in (
            (f"Mean cost {word} one, $", "total_cost", "z,.0f"),
            (f"Mean unserved energy {word} one, MWh", "unserved_mwh", "z,.2f"),
        ):
            figures[label] = format(days[column].mean(), form) if len(days) else "-"
    return figures

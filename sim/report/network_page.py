"""What a report says of the network."""

from collections.abc import Iterator, Mapping

import numpy as np

from sim.report import reading
from sim.report.content import PageTable, Section
from sim.report.figures.network import network_figure
from sim.report.figures.period import BACKTEST_DAYS
from sim.report.figures.prices import price_figure
from sim.report.network_reading import (
    FORWARD,
    Congestion,
    added_units,
    congestion_of,
    network_of,
)
from sim.results.load import Results
from sim.results.wording import percent, plus_minus
from sim.words import counted
from solvers.model.components.topology import Topology

MOST_FREQUENT, MOST_COSTLY = 20, 5  # rows of the table of lines
MOST_ADDED = 12
BINDS = (
    "A line binds when its shadow price, what one more MW of limit would save, is above 0. Each "
    "policy has the share of hours in which the line binds that way, and its mean shadow price in "
    "those hours."
)


def network_sections(results: Results) -> Iterator[Section]:
    """None on one bus."""
    if reading.system_of(results).network is None:
        return
    adjusting = reading.adjusting_policies(results) if results.kind != "solve" else []
    policy = adjusting[-1] if adjusting else reading.chosen_policy(results, None)
    text = "Buses are placed by how they are joined, not by geography."
    added = _added_table(results, policy)
    text += f" {policy} adds no unit intraday." if adjusting and not added else ""
    yield Section("Network", text, [network_figure(results, policy)], added)
    congestion = congestion_of(results)
    yield _congestion(results, congestion)
    if any(own.congested_share for own in congestion.values()):
        table = _line_table(network_of(results).topology, congestion)
        yield Section("Lines that bind", BINDS, table=table)
    text = "A bus's price is the cost of one more MW there, with the commitment fixed."
    if results.info.get("days", 0) > BACKTEST_DAYS:
        text += " This is the week around the worst day."
    yield Section("Prices by bus", text, [price_figure(results, policy)])


def _added_table(results: Results, policy: str) -> PageTable | None:
    added, buses = added_units(results, policy), network_of(results).topology.buses
    if added.empty:
        return None
    sample = "days" if results.kind == "backtest" else "realizations"
    headers = ["Unit added", "Bus", f"Share of\n{sample}", "Line that most often\nfailed the check"]
    rows = [
        [row.unit, buses[row.bus], percent(row.share), _blamed(row.line, row.line_share)]
        for row in added.head(MOST_ADDED).itertuples()
    ]
    rest = f" Left out: {len(added) - len(rows):,} more." if len(added) > len(rows) else ""
    return PageTable(headers, rows, 2, f"Added intraday under {policy}.{rest}")


def _blamed(line: str, share: float) -> str:
    return f"{line}, in {percent(share)}" if share > 0 else "-"


def _congestion(results: Results, congestion: Mapping[str, Congestion]) -> Section:
    count, hours = reading.sample_shape(results)
    text = f"Over {counted(hours, 'hour')}"
    text += f" in {counted(count, 'traced realization')}" if results.kind == "run" else ""
    is_congested = any(own.congested_share for own in congestion.values())
    text += "." if is_congested else ", no line binds."
    headers = ["Policy", "Hours in which\na line binds", "Lines\nthat bind"]
    rows = [
        [name, percent(own.congested_share), f"{own.share.any(axis=1).sum():,}"]
        for name, own in congestion.items()
    ]
    policies = results.info.get("policies", {}).values()
    if any(figures.get("congestion_cost") is not None for figures in policies):
        text += " The cost of congestion is a policy's cost less that of the same plan, rules and"
        text += " wind on one bus."
        headers.append("Cost of congestion\n$, 95% interval")
        for row, figures in zip(rows, policies, strict=True):
            row.append(plus_minus(figures["congestion_cost"], figures["congestion_ci95"]))
    return Section("Congestion", text, table=PageTable(headers, rows))


def _line_table(topology: Topology, congestion: Mapping[str, Congestion]) -> PageTable:
    """A row for each line and direction. A line that binds seldom can still cost the most."""
    often = np.sum([own.share for own in congestion.values()], axis=0).ravel()
    worth = np.sum([own.share * own.shadow_price for own in congestion.values()], axis=0).ravel()
    ranked = np.argsort(-often, kind="stable")[: np.count_nonzero(often)]
    frequent, rest = np.split(ranked, [MOST_FREQUENT])
    costly = np.sort(np.argsort(-worth[rest], kind="stable")[:MOST_COSTLY])
    rows = []
    for cell in [*frequent, *rest[costly]]:
        at = divmod(int(cell), 2)
        figures = [
            f"{percent(own.share[at])} at {own.shadow_price[at]:,.2f}" if own.share[at] else "-"
            for own in congestion.values()
        ]
        rows.append([*_limit(topology, *at), *figures])
    caption = ""
    if len(rest) > MOST_COSTLY:
        caption = (
            f"The {MOST_FREQUENT} most frequent of {len(ranked):,}, and the {MOST_COSTLY} others "
            "whose shadow prices add up to most. flows.parquet has them all."
        )
    headers = [
        "Line",
        "Direction",
        "Limit\nMW",
        *(f"{name}\nhours at $/MWh" for name in congestion),
    ]
    return PageTable(headers, rows, 2, caption)


def _limit(topology: Topology, number: int, direction: int) -> list[str]:
    line = topology.lines[number]
    start, end, mw = topology.buses[line.from_bus], topology.buses[line.to_bus], line.limit_mw
    if direction != FORWARD:
        start, end, mw = end, start, line.reverse_limit_mw
    arrow = "→" if line.limit_mw or line.reverse_limit_mw else "↔"
    name = line.name + " (DC link)" * (line.reactance_pu is None)
    return [name, f"{start} {arrow} {end}", f"{mw:,.1f}".removesuffix(".0")]

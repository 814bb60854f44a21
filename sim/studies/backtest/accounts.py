"""A backtest's accounts, a day at a time."""

from collections.abc import Iterator, Mapping

import pyarrow as pa
import pyarrow.compute as pc

from sim.results.settlement.ledger import Ledger, settle
from sim.results.settlement.market import MarketHours, day_ahead_table
from sim.results.settlement.running import opening_h, running
from sim.results.writing.folder import Folder
from sim.results.writing.tables import write_parquet
from sim.simulation.trace import traced_tables
from sim.studies.backtest.calendar import Span
from sim.studies.backtest.stretches import Stretches
from solvers.model.system import System


def write_accounts(
    folder: Folder, span: Span, stretches: Mapping[str, Stretches]
) -> dict[str, dict[str, float]]:
    """Gives each policy's entries of summary.json, which are means a day."""
    system, sums = span.case().system, dict[str, Ledger]()
    fuels: list[pa.Table] = []

    def units() -> Iterator[pa.Table]:
        for name, own in stretches.items():
            for day, ledger in zip(span.days, _ledgers(system, span, own), strict=True):
                sums[name] = sums[name].plus(ledger) if name in sums else ledger
                tables = ledger.tables(system, policy=name, day=day.label)
                fuels.append(tables["fuels"])
                yield tables["units"]

    write_parquet(folder / "units.parquet", units())
    write_parquet(folder / "fuels.parquet", [pa.concat_tables(fuels)])
    quantities = (
        day_ahead_table(system, name, ahead, day.first)
        for name, own in stretches.items()
        for day, ahead in zip(span.days, own.markets(), strict=True)
    )
    write_parquet(folder / "day_ahead.parquet", quantities)
    return {name: Ledger.mean([total], len(span.days)).totals() for name, total in sums.items()}


def _ledgers(system: System, span: Span, stretches: Stretches) -> Iterator[Ledger]:
    events = next(stretches.tables("events"))
    held_h = opening_h(system, events.filter(pc.field("stage") == "trip"))
    names = [name for name in traced_tables(system) if name != "events"]
    days = zip(span.days, stretches.markets(), *map(stretches.by_day, names), strict=True)
    for day, ahead, *parts in days:
        tables, hours = dict(zip(names, parts, strict=True)), day.stop - day.first
        run = running(system, tables["dispatch"], held_h, day.first)
        held_h = run.held_h
        yield from settle(system, ahead, MarketHours.of(tables, hours), run, hours)

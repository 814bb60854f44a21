"""A run's accounts: each policy's means over its traced realizations."""

from collections.abc import Iterator, Mapping

from sim.cases.window import DAY_HOURS
from sim.results.settlement.ledger import Ledger, settle
from sim.results.settlement.market import MarketHours, day_ahead_table
from sim.results.settlement.running import opening_h, running
from sim.results.writing.tables import write_parquet
from sim.simulation.sampling import Trial
from sim.studies.day_ahead import day_ahead_market
from sim.studies.run.traces import Traces
from solvers.model.workers import Workers


def day_ahead_markets(trial: Trial, workers: Workers) -> dict[str, MarketHours]:
    """Policies with the same plan share one."""
    keys = {name: (p.on.tobytes(), p.rules.lookahead_hours) for name, p in trial.plans.items()}
    plans = {keys[name]: plan for name, plan in trial.plans.items()}
    system = trial.system
    markets = workers.map(lambda plan: day_ahead_market(system, plan, system.hours), plans.values())
    by_key = dict(zip(plans, markets, strict=True))
    return {name: by_key[key] for name, key in keys.items()}


def write_accounts(
    traces: Traces, markets: Mapping[str, MarketHours]
) -> dict[str, dict[str, float]]:
    """Gives each policy's entries of summary.json."""
    system, folder = traces.trial.system, traces.folder
    ledgers = {
        name: Ledger.mean(_ledgers(traces, name, ahead), traces.total)
        for name, ahead in markets.items()
    }
    tables = [ledger.tables(system, policy=name) for name, ledger in ledgers.items()]
    for table in tables[0]:
        write_parquet(folder / f"{table}.parquet", (own[table] for own in tables))
    quantities = (day_ahead_table(system, name, ahead) for name, ahead in markets.items())
    write_parquet(folder / "day_ahead.parquet", quantities)
    return {name: ledger.totals() for name, ledger in ledgers.items()}


def _ledgers(traces: Traces, policy: str, ahead: MarketHours) -> Iterator[Ledger]:
    system = traces.trial.system
    for first, count in traces.batches:
        tables, trips = traces.figures(policy, (first, count))
        held_h = opening_h(system, trips, range(first, first + count))
        run = running(system, tables["dispatch"], held_h)
        yield from settle(system, ahead, MarketHours.of(tables, system.hours), run, DAY_HOURS)

"""What a report says of the stores."""

from collections.abc import Iterator

import pandas as pd

from sim.report import reading
from sim.report.content import PageTable, Section
from sim.report.figures.period import BACKTEST_DAYS
from sim.report.figures.storage import storage_figure
from sim.report.storage_reading import use_by_policy
from sim.results.load import Results
from sim.words import counted

MOST_ROWS = 40
HEADERS = ("Discharged\nMWh", "Charged\nMWh", "Cycles", "Spilled\nMWh", "Short at the\nend, MWh")
CYCLE = "A cycle draws all the energy above min_mwh once."
SAMPLES = {
    "run": "Means over the traced realizations. ",
    "backtest": "Means per day, apart from what is short at the backtest's end. ",
    "solve": "",
}


def storage_sections(results: Results) -> Iterator[Section]:
    """None without stores."""
    if not (stores := reading.system_of(results).stores):
        return
    mw, mwh = sum(s.power_mw for s in stores), sum(s.energy_mwh for s in stores)
    text = f"The case has {counted(len(stores), 'store')} of {_size(mw)} MW and {_size(mwh)} MWh"
    text += " in all." if len(stores) > 1 else "."
    if results.info.get("days", 0) > BACKTEST_DAYS:
        text += " The panels by hour show the week around the worst day."
    table = PageTable(["Policy", *HEADERS], _policy_rows(results), 1, SAMPLES[results.kind] + CYCLE)
    yield Section("Storage", text, [storage_figure(results)], table)
    if len(stores) > 1:
        yield Section("Each store", table=_store_table(results))


def swept_storage_sections(sweep: Results) -> Iterator[Section]:
    """None if no job has stores."""
    rows = []
    for number, job in sweep.jobs.items():
        if (job.path / "storage.parquet").exists():
            labels = [str(number), *map(str, sweep.info["jobs"][number]["values"].values())]
            for row in _policy_rows(job):
                rows.append(labels + row)
                labels = [""] * len(labels)
    if rows:
        headers = ["Job", *sweep.keys, "Policy", *HEADERS]
        caption = SAMPLES[sweep.info["command"]] + CYCLE
        yield Section("Storage", table=PageTable(headers, rows, len(sweep.keys) + 2, caption))


def _policy_rows(results: Results) -> list[list[str]]:
    return [[name, *_cells(use.by_store.sum())] for name, use in use_by_policy(results).items()]


def _store_table(results: Results) -> PageTable:
    system, policy = reading.system_of(results), reading.chosen_policy(results, None)
    stores = {store.name: store for store in system.stores}
    ranked = use_by_policy(results)[policy].by_store
    ranked = ranked.sort_values("discharged", ascending=False, kind="stable")
    rows = []
    for name, use in ranked.head(MOST_ROWS).iterrows():
        store = stores[name]
        bus = [system.network.topology.buses[store.bus]] if system.network else []
        rows.append([name, *bus, _size(store.power_mw), _size(store.energy_mwh), *_cells(use)])
    labels = ["Store", "Bus"] if system.network else ["Store"]
    rest = f" Left out: {len(ranked) - len(rows):,} more." if len(ranked) > len(rows) else ""
    caption = f"Under {policy}, from the one that discharges most.{rest}"
    return PageTable([*labels, "Power\nMW", "Energy\nMWh", *HEADERS], rows, len(labels), caption)


def _cells(use: pd.Series) -> list[str]:
    cycles = f"{use['drawn'] / use['usable']:,.2f}" if use["usable"] > 0 else "-"
    mwh = [f"{use[key]:,.1f}" for key in ("discharged", "charged", "spilled", "short")]
    return [*mwh[:2], cycles, *mwh[2:]]


def _size(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0")

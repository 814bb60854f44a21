"""Solar, actual load and inflow, which an export may hold by chance: is a column meant for us?"""

from collections.abc import Collection, Mapping, Sequence

from sim.cases.tables.bus_columns import INFLOW, SCHEMA
from sim.inputs.tables.table import Table

OPTIONAL = ("solar_mw", "solar_actual_mw", "load_actual_mw", INFLOW)


def optional_columns(table: Table) -> dict[int, str]:
    """By position, our name for each that spells one of them, by bus or not."""
    names = (SCHEMA.name_of(header.partition("@")[0]) for header in table.headers)
    return {position: name for position, name in enumerate(names) if name in OPTIONAL}


def pass_over(
    table: Table, chosen: Mapping[str, int], has_solar: bool, stores: Collection[str]
) -> Sequence[int]:
    """The positions of those that are not to be read, each with a warning.

    Solar may be in the profile already, so it is read only when a key asks for it.
    """
    found = {at: n for at, n in optional_columns(table).items() if at not in chosen.values()}
    meant = {*chosen, *(n for at, n in found.items() if _stem(table.headers[at]) == n)}
    reasons = {}
    if not (has_solar or "solar_mw" in chosen):
        reasons["solar_mw"] = "To take it as solar, beside any profile, set case.solar_capacity_mw."
        reasons["solar_actual_mw"] = "It needs solar_mw and case.solar_capacity_mw."
    if "load_actual_mw" not in meant:
        reasons["load_actual_mw"] = "For a backtest to meet it, give it in MW as load_actual_mw."
    if not stores:
        reasons[INFLOW] = "It needs case.storage."
    for name, reason in reasons.items():
        if columns := [at for at in found if found[at] == name]:
            table.warn(f"not used: {table.listed(columns)}. {reason}")
    nameless = [at for at in found if found[at] == INFLOW and "@" not in table.headers[at]]
    if stores and nameless:
        example = f"{INFLOW}@{next(iter(stores))}"
        table.faults.add(f"column {table.listed(nameless)} must name its store, as in {example}.")
    return [at for at, name in found.items() if name in reasons or at in nameless]


def _stem(header: str) -> str:
    return header.partition("@")[0].strip().lower()

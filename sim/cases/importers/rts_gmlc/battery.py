"""The stores of gen.csv, with their energy from storage.csv."""

from pathlib import Path

from sim.cases.importers.rts_gmlc.generators import PUMP_LOAD, ROUND_TRIP, Generators
from sim.cases.importers.rts_gmlc.grid import open_columns, read_figures
from sim.cases.rows import new_store
from sim.cases.tables.cells import read_names
from sim.cases.tables.storage import check_store
from sim.errors import InputError
from sim.inputs.faults import Faults
from solvers.model.components.storage import StorageUnit

VOLUMES = {"energy_mwh": "Max Volume GWh", "initial_mwh": "Initial Volume GWh"}
NOTE = "A store's round-trip loss is taken when it charges, and it is to end as it began."


def read_batteries(source: Path, fleet: Generators) -> list[StorageUnit]:
    if not fleet.storage:
        raise InputError(f"case.storage=true, but {source / 'gen.csv'} has no STORAGE unit.")
    table, at = open_columns(source / "storage.csv", ("GEN UID", "position", *VOLUMES.values()))
    keys = zip(read_names(table, at["GEN UID"]), table.columns[at["position"]], strict=True)
    heads = {name: row for row, (name, position) in enumerate(keys) if position == "head"}
    mwh = {ours: (1000 * read_figures(table, at[gwh])).round(6) for ours, gwh in VOLUMES.items()}
    for name in (name for name in fleet.storage if name not in heads):
        table.faults.add(f"no row has the head storage of {name}.")
    table.faults.raise_if_any()
    stores, faults = [], Faults(source)
    for name, figures in fleet.storage.items():
        place = f"store {name!r}"
        try:
            given = {"power_mw": figures["PMax MW"], "charge_mw": figures[PUMP_LOAD]}
            given["charge_efficiency"] = figures[ROUND_TRIP] / 100
        except KeyError as error:
            faults.add(f"{place}: in gen.csv, {error} is missing or negative.")
            continue
        given |= {ours: float(values[heads[name]]) for ours, values in mwh.items()}
        given["cost_per_mwh"] = figures.get("VOM", 0.0)
        stores.append(new_store({"name": name, "bus": fleet.buses[name], **given}))
        check_store(stores[-1], place, faults)
    faults.raise_if_any()
    return stores

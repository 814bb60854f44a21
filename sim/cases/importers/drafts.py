"""Units from another tool's model: the user's additions, and the rules for what it lacks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sim.cases.checks.units import check_fleet_size, check_names, check_unit
from sim.cases.rows import Cells, new_unit
from sim.cases.tables.cells import filled_cells, no_such, read_columns, read_names
from sim.cases.tables.headers import Schema
from sim.cases.tables.heat import in_one_fuel_unit
from sim.cases.tables.outages import OUTAGE_COLUMNS, MeanTimes, read_outages
from sim.cases.tables.units import SCHEMA, open_units
from sim.errors import InputError
from sim.inputs.faults import Faults
from sim.inputs.format import Format
from sim.inputs.sources import Source
from sim.words import counted
from solvers.model.arrays import Floats
from solvers.model.components.unit import Unit

KEYLESS_SCHEMA = Schema(list(SCHEMA.columns.values()), has_keys=False)
# The thermal units of RTS-GMLC, by Pmax in MW (credit: DOE/NREL/Alliance).
RTS_OUTAGES = {
    12: MeanTimes(2940.0, 60.0),
    20: MeanTimes(450.0, 50.0),
    55: MeanTimes(969.0, 31.0),
    76: MeanTimes(1960.0, 40.0),
    155: MeanTimes(960.0, 40.0),
    350: MeanTimes(1150.0, 100.0),
    355: MeanTimes(967.0, 33.0),
    400: MeanTimes(1100.0, 150.0),
}
# A user's column, by how it begins, and the model's figures that it takes the place of.
REPLACED = {
    "curve_": ("curve_", "cost_"),
    "cost_linear": ("curve_",),
    "curve_heat": ("heat_rate", "no_load_heat"),
    "co2_t_per_mwh": ("heat_rate",),
    "heat_rate": ("co2_t_per_mwh",),
    "start_category_": ("start_cost",),
    "ramp_mw": ("ramp_",),
    "initial_h": ("initial_mw",),
}


@dataclass
class Draft:
    name: str
    bus: int
    figures: Cells  # by the names of the units' columns
    outages: MeanTimes | None = None  # None: to be assumed
    varies: bool = False  # its limits, by the hour
    series: dict[str, Floats] = field(default_factory=dict)  # (hours,), in place of those figures

    def set_hourly(self, least_mw: Floats, most_mw: Floats, price: Floats) -> None:
        """The table gets the widest limits and the mean price, and the series those that vary."""
        can_run = (least_mw <= most_mw) | (least_mw > most_mw).all()
        for column, values, figure in (
            ("pmin_mw", least_mw, least_mw[can_run].min()),
            ("pmax_mw", most_mw, most_mw[can_run].max()),
            ("cost_linear", price, price.mean()),
        ):
            is_steady = np.allclose(values, values[0], 1e-12, 0)
            self.figures[column] = float(values[0] if is_steady else figure)
            if not is_steady:
                self.series[column] = np.array(values)
        self.varies = bool(self.series.keys() - {"cost_linear"})


def must_run_draft(
    name: str, bus: int, least_mw: Floats, most_mw: Floats, price: float, fuel: str
) -> Draft:
    """Of something that is no plant, and so never fails."""
    draft = Draft(name, bus, {"must_run": 1.0, "fuel": fuel}, MeanTimes())
    draft.set_hourly(least_mw, most_mw, np.full(len(most_mw), price + 0.0))
    return draft


def amend(
    drafts: Sequence[Draft], path: Source, form: Format, headers: Mapping[str, str] | None
) -> list[str]:
    """Put in each filled cell of a table of units, and return the notes on it.

    `headers` is None for a case that has no keys under `columns`.
    """
    schema = KEYLESS_SCHEMA if headers is None else SCHEMA
    keys = {name: header for name, header in (headers or {}).items() if name != "bus"}
    by_name = {draft.name: draft for draft in drafts}
    table, found = open_units(path, form, schema, keys, by_name)
    if (at_name := found.pop("name", None)) is None:
        raise InputError(f"{path}: no column name. The columns are {table.listed()}.")
    of_outages = {name: found.pop(name) for name in OUTAGE_COLUMNS if name in found}
    outages = read_outages(table, of_outages, is_meant=True)
    outage_blanks = [table.blanks(at) for at in of_outages.values()]
    values = read_columns(table, SCHEMA, found, "units")
    values = in_one_fuel_unit(table, SCHEMA, found, values)
    for row, name in enumerate(read_names(table, at_name, "units")):
        if (draft := by_name.get(name)) is None:
            table.fault(row, at_name, no_such("unit", name, by_name), "unit")
            continue
        given = filled_cells(values, row)
        gone = tuple(
            x for new in REPLACED for k in given if k.startswith(new) for x in REPLACED[new]
        )
        draft.figures = {k: v for k, v in draft.figures.items() if not k.startswith(gone)} | given
        draft.series = {k: v for k, v in draft.series.items() if not k.startswith((*gone, *given))}
        if not all(blanks[row] for blanks in outage_blanks):
            draft.outages = outages[row]
    table.faults.raise_if_any()
    amended = f"{path.name} adds to {counted(len(table), 'unit')}: {', '.join(found | of_outages)}."
    return [*table.notes, amended]


def finish(
    drafts: Sequence[Draft], fast_within_h: float, faults: Faults, notes: list[str]
) -> tuple[Unit, ...]:
    """The checked units. It raises the faults, those found before included."""
    check_names([draft.name for draft in drafts], faults)
    units = []
    for draft in drafts:
        try:
            units.append(_unit(draft, fast_within_h))
            check_unit(units[-1], f"unit {draft.name!r}", faults, draft.varies)
        except InputError as error:
            faults.add(f"unit {draft.name!r}: {error}", str(error)[:20])
    faults.raise_if_any()
    check_fleet_size(len(units), faults.source)
    if count := sum(
        "start_time_h" not in d.figures and not d.figures.get("must_run") for d in drafts
    ):
        notes.append(
            f"The start times of {counted(count, 'unit')} are derived: 0 where both minimum times "
            f"are at most case.fast_within_h={fast_within_h:g}, and the minimum down time "
            "elsewhere. case.units overrides them."
        )
    if count := sum(draft.outages is None for draft in drafts):
        notes.append(
            f"In a study with outages, {counted(count, 'unit')} are assumed to fail as the "
            "RTS-GMLC unit nearest in Pmax does. case.units overrides that."
        )
    return tuple(units)


def _unit(draft: Draft, fast_within_h: float) -> Unit:
    unit = new_unit({"name": draft.name, "start_time_h": 0.0} | draft.figures)
    if "start_time_h" not in draft.figures and max(unit.min_up_h, unit.min_down_h) > fast_within_h:
        unit = replace(unit, start_time_h=float(unit.min_down_h))
    if unit.pmin_mw < 0 and draft.outages is None:  # an export does not fail
        return replace(unit, bus=draft.bus)
    nearest_mw = min(RTS_OUTAGES, key=lambda mw: abs(mw - unit.pmax_mw))
    return replace(unit, bus=draft.bus, **(draft.outages or RTS_OUTAGES[nearest_mw])._asdict())

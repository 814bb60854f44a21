"""The readers of cases, by name."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from sim.cases import builtin, keys
from sim.cases.case_data import CaseData, with_own_terms
from sim.cases.checks.network import check_flows, check_shifts, islands
from sim.cases.checks.units import imbalances
from sim.cases.penalties import IN_DOLLARS, in_its_money, set_by_user
from sim.cases.scaling import scale_lines, scale_wind
from sim.cases.shedding import as_unserved, check_shedding_units
from sim.cases.tables import custom
from sim.cases.tables.storage import read_stores, with_stores
from sim.cases.terms import with_keys
from sim.errors import InputError, unknown
from sim.inputs.sources import NamedFrame, Source
from sim.inputs.validation import validated
from solvers.model.system import Penalties


def _importer(name: str, function: str = "") -> Callable[..., CaseData]:
    """It is imported when first called, since the importers would slow every other reading."""
    module, function = f"sim.cases.importers.{name}", function or f"load_{name}"
    return lambda *given: getattr(import_module(module), function)(*given)


CASES: dict[str, tuple[type[keys.CaseConfig], Callable[[Any], CaseData]]] = {
    "ieee118": (keys.Ieee118Config, builtin.load_ieee118),
    "ten_unit": (keys.CaseConfig, builtin.load_ten_unit),
    "kazarlis": (keys.KazarlisConfig, builtin.load_kazarlis),
    "custom": (keys.CustomConfig, custom.load_custom),
    "pglib": (keys.PglibConfig, _importer("pglib")),
    "rts_gmlc": (keys.RtsGmlcConfig, _importer("rts_gmlc")),
    "pypsa": (keys.PypsaConfig, _importer("pypsa")),
    "matpower": (keys.MatpowerConfig, _importer("matpower")),
}


def read_case(
    config: Mapping[str, Any],
    penalties: Penalties = IN_DOLLARS,
    gaps_allowed: bool = False,
    solar_errs: bool = False,
    operated: bool = False,
    given: Collection[str] = (),
) -> CaseData:
    """`config` holds the keys of a file in conf/case/. Those left out take their defaults.

    With `gaps_allowed`, the caller refuses those of the case's gaps that are in hours it needs.
    `solar_errs` is the default of a case's key `solar`. A case that is `operated` hour by hour, and
    not just solved, may shed load. `given` are the keys that the user has set.
    """
    settings = _validated(config)
    if isinstance(settings, keys.RtsGmlcConfig):
        settings = replace(settings, solar=solar_errs) if settings.solar is None else settings
    elif settings.storage is True and not isinstance(settings, keys.PypsaConfig):
        raise InputError(
            f"case.storage=true asks for the case's own stores, and {settings.name} has none. "
            "Give a table, as in case.storage=stores.csv."
        )
    if isinstance(settings, keys.CustomConfig):
        case = custom.load_custom(settings, gaps_allowed)
    elif isinstance(settings, keys.MatpowerConfig):
        case = _importer("matpower")(settings, gaps_allowed)
    else:
        case = _with_table_of_stores(CASES[settings.name][1](settings), settings)
    check_shedding_units(case)
    case = _with_terms(case, settings)
    case = replace(case, system=replace(case.system, penalties=penalties))
    if operated:
        case = in_its_money(*as_unserved(case, set_by_user(penalties, given)))
    return _finished(case, settings, operated)


def read_network(network: Any, config: Mapping[str, Any]) -> CaseData:
    """A `pypsa.Network`, with the keys of conf/case/pypsa.yaml other than its path."""
    settings = validated(keys.PypsaOptions, {"name": "pypsa", **config}, "case.")
    case = _with_table_of_stores(_importer("pypsa", "from_network")(network, settings), settings)
    return _finished(_with_terms(case, settings), settings, operated=False)


def _with_terms(case: CaseData, settings: keys.CaseConfig) -> CaseData:
    """Scaled, and with its fuels, carbon and hourly limits put into its units and lines."""
    case = scale_wind(with_keys(case, settings), settings.wind_scale)
    system = case.system
    if isinstance(settings, keys.NetworkConfig):
        system = scale_lines(system, settings.line_scale)
    return replace(case, system=with_own_terms(system))


def _finished(case: CaseData, settings: keys.CaseConfig, operated: bool) -> CaseData:
    system = case.system
    if system.network is not None:
        source = getattr(settings, "lines", None) or getattr(settings, "path", None)
        check_flows(system.network.topology, source or settings.name)
        if operated:
            check_shifts(system.network, source or settings.name)
    return replace(case, notes=(*case.notes, *imbalances(system), *islands(system)))


def bundled(name: str, **overrides: Any) -> CaseData:
    """A case by name, as in `bundled("ieee118", fast_units="none")`."""
    return read_case({"name": name, **overrides})


def input_files(config: Mapping[str, Any]) -> list[Source]:
    """The user's files that a run should keep a copy of. Folders and packages are not listed."""
    settings = _validated(config)
    named = (value for value in vars(settings).values() if isinstance(value, Path | NamedFrame))
    return list(dict.fromkeys(f for f in named if isinstance(f, NamedFrame) or f.is_file()))


def _validated(config: Mapping[str, Any]) -> keys.CaseConfig:
    name = str(config.get("name"))
    if name not in CASES:
        raise unknown("case", name, CASES)
    return validated(CASES[name][0], dict(config), "case.")


def _with_table_of_stores(case: CaseData, settings: keys.CaseConfig) -> CaseData:
    if settings.storage_table is None:
        return case
    system = case.system
    buses = system.network.topology.buses if system.network else ()
    stores, notes = read_stores(settings.storage_table, settings.format, system.units, buses)
    if both := {store.name for store in stores} & {store.name for store in system.stores}:
        raise InputError(f"{settings.storage_table}: the case has a store {min(both)!r} already.")
    every = (*system.stores, *with_stores(system, stores, {}).stores)
    return replace(case, system=replace(system, stores=every), notes=(*case.notes, *notes))

"""Cases: from the keys under `case` to a validated system."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sim.cases import builtin, config, custom, pglib, rts_gmlc
from sim.cases.case import Case
from sim.cases.checks import imbalances
from sim.errors import InputError
from sim.inputs.settings import typed
from solvers.system import Penalties

__all__ = ["Case", "bundled", "input_files", "load_case"]

CASES: dict[str, tuple[type[config.CaseConfig], Callable[[Any], Case]]] = {
    "ieee118": (config.Ieee118Config, builtin.load_ieee118),
    "ten_unit": (config.CaseConfig, builtin.load_ten_unit),
    "kazarlis": (config.KazarlisConfig, builtin.load_kazarlis),
    "custom": (config.CustomConfig, custom.load_custom),
    "pglib": (config.PglibConfig, pglib.load_pglib),
    "rts_gmlc": (config.RtsGmlcConfig, rts_gmlc.load_rts_gmlc),
}
DEFAULT_PENALTIES = Penalties()


def load_case(config: Mapping[str, Any], penalties: Penalties = DEFAULT_PENALTIES) -> Case:
    """`config` holds the keys of a file in conf/case/. Those left out take their defaults."""
    settings = _validated(config)
    case = _scale_wind(CASES[settings.name][1](settings), settings.wind_scale)
    system = replace(case.system, penalties=penalties)
    return replace(case, system=system, notes=(*case.notes, *imbalances(system)))


def bundled(name: str, **overrides: Any) -> Case:
    """A case by name, as in `bundled("ieee118", fast_units="none")`."""
    return load_case({"name": name, **overrides})


def input_files(config: Mapping[str, Any]) -> list[Path]:
    """The user's files that a run should keep a copy of. Folders and packages are not listed."""
    settings = _validated(config)
    paths = (value for value in vars(settings).values() if isinstance(value, Path))
    return list(dict.fromkeys(path for path in paths if path.is_file()))


def _validated(keys: Mapping[str, Any]) -> config.CaseConfig:
    name = str(keys.get("name"))
    if name not in CASES:
        raise InputError(f"Unknown case {name!r}. Valid choices: {', '.join(CASES)}.")
    return typed(CASES[name][0], keys, "case")


def _scale_wind(case: Case, scale: float) -> Case:
    system, actual_mw, intraday_mw = case.system, case.wind_actual_mw, case.wind_intraday_mw
    return replace(
        case,
        system=replace(
            system, wind_mw=scale * system.wind_mw, wind_capacity_mw=scale * system.wind_capacity_mw
        ),
        wind_actual_mw=None if actual_mw is None else scale * actual_mw,
        wind_intraday_mw=None if intraday_mw is None else scale * intraday_mw,
    )

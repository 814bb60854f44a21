"""The folder of a run or a sweep, with interpolations resolved as Hydra resolves them."""

import itertools
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf.errors import OmegaConfBaseException

from sim.errors import InputError
from sim.jobs.compose import Composer
from sim.jobs.overrides import Assignment


def destination(
    hydra: Composer, assignments: list[Assignment], common: dict[str, Any], multirun: bool
) -> Path:
    """`common` holds the values that no job differs in."""
    given = {assignment.key for assignment in assignments}
    own, other = ("sweep", "run") if multirun else ("run", "sweep")
    if f"hydra.{other}.dir" in given and f"hydra.{own}.dir" not in given:
        need = "With -m" if multirun else "Without -m"
        raise InputError(f"{need}, the folder is set by hydra.{own}.dir, not hydra.{other}.dir.")
    if "hydra/launcher" in given and not multirun and hydra.command not in ("run", "backtest"):
        raise InputError(f"One {hydra.command} has no parts for a launcher. Add -m for a sweep.")
    for key in sorted(
        given & {"hydra.sweep.subdir", "hydra.job.chdir", "hydra/sweeper", "hydra.mode"}
    ):
        raise InputError(f"{key} cannot be changed: the layout of a result folder is fixed.")
    try:
        folder = Path(_resolved(hydra, assignments, common, own)).expanduser().absolute()
    except OmegaConfBaseException as error:
        raise InputError(f"hydra.{own}.dir: {str(error).splitlines()[0]}") from None
    if f"hydra.{own}.dir" in given:
        return folder
    others = (folder.with_name(f"{folder.name}_{n}") for n in itertools.count(2))
    return next(path for path in itertools.chain([folder], others) if not path.exists())


def _resolved(
    hydra: Composer, assignments: list[Assignment], common: dict[str, Any], mode: str
) -> str:
    config = hydra.with_values(common)
    style = config.hydra.job.config.override_dirname
    typed = (a for a in assignments if a.line and not a.is_hydra)
    lines = sorted(a.line for a in typed if a.key not in style.exclude_keys)
    config.hydra.job.override_dirname = style.item_sep.join(lines).replace("=", style.kv_sep)
    current = HydraConfig.instance()  # which ${hydra:...} reads
    outer = current.cfg
    try:
        current.set_config(config)
        return str(config.hydra[mode].dir)
    finally:
        current.cfg = outer

"""Hydra's composition of conf/: each job's config, and the folder of their results."""

import itertools
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from functools import cache, partial
from pathlib import Path
from typing import Any

import hydra
from hydra.core.config_loader import ConfigLoader
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from hydra.initialize import get_gh_backup, restore_gh_from_backup
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from sim.errors import InputError, unknown
from sim.jobs.commands import CONF, groups_of
from sim.jobs.overrides import Assignment, literal, verbatim
from sim.studies.config import PATH_KEYS, Config, leaves, paths_in, with_leaves

_FIXED_LAYOUT = {"hydra.sweep.subdir", "hydra.job.chdir", "hydra/sweeper", "hydra.mode"}


@contextmanager
def composer(command: str, assignments: list[Assignment]) -> Iterator["Composer"]:
    """Hydra, set to conf/ for the length of the block even inside another Hydra program."""
    outer = get_gh_backup()
    GlobalHydra.instance().clear()
    try:
        with hydra.initialize_config_dir(str(CONF), job_name=command, version_base="1.3"):
            yield Composer(command, assignments)
    finally:
        restore_gh_from_backup(outer)


class Composer:
    def __init__(self, command: str, assignments: list[Assignment]) -> None:
        self.command, self.assignments, self.groups = command, assignments, groups_of(command)
        self.loader: ConfigLoader = GlobalHydra.instance().config_loader()
        own = [f"{a.sign}{a.key}={literal(a.values[0])}" for a in assignments if a.is_hydra]
        # Hydra takes a fifth of a second for each call, so jobs with the same choices share one.
        self.options = cache(
            partial(self.loader.get_group_options, config_name=command, overrides=own)
        )
        self.composed = cache(partial(_compose, command, *own))

    def config(self, given: Mapping[str, Any]) -> Config:
        """The job that has these plain values."""
        known = leaves(_plain(self._chosen(given), resolve=False))
        lacks_case = "case" in self.groups and "case" not in given
        for key in given:
            if key not in self.groups and not (lacks_case and key.startswith("case.")):
                self._check_key(key, known)
        if lacks_case:
            raise InputError(f"Choose a case with +case=NAME: {', '.join(self.options('case'))}.")
        composed = self._with_values(given)
        values = _plain(composed, resolve=True)
        paths = {key: _absolute(key, text) for key, text in paths_in(values).items()}
        choices = {group: composed.hydra.runtime.choices[group] for group in self.groups}
        return Config(self.command, with_leaves(values, paths), choices)

    def folder(self, common: Mapping[str, Any], multirun: bool) -> Path:
        """`common` holds the values that no job differs in. A default folder is always new."""
        given = {assignment.key for assignment in self.assignments}
        own, other = ("sweep", "run") if multirun else ("run", "sweep")
        key = f"hydra.{own}.dir"
        if f"hydra.{other}.dir" in given and key not in given:
            need = "With -m" if multirun else "Without -m"
            raise InputError(f"{need}, the folder is set by {key}, not hydra.{other}.dir.")
        if "hydra/launcher" in given and not multirun and self.command not in ("run", "backtest"):
            raise InputError(f"One {self.command} has no parts for a launcher. Add -m for a sweep.")
        if fixed := min(given & _FIXED_LAYOUT, default=None):
            raise InputError(f"{fixed} cannot be changed: the layout of a result folder is fixed.")
        folder = Path(self._resolved(key, common)).expanduser().absolute()
        if key in given:
            return folder
        numbered = (folder.with_name(f"{folder.name}_{n}") for n in itertools.count(2))
        return next(path for path in itertools.chain([folder], numbered) if not path.exists())

    def _resolved(self, key: str, given: Mapping[str, Any]) -> str:
        config = self._with_values(given)
        style = config.hydra.job.config.override_dirname
        typed = (a for a in self.assignments if a.line and not a.is_hydra)
        lines = sorted(a.line for a in typed if a.key not in style.exclude_keys)
        config.hydra.job.override_dirname = style.item_sep.join(lines).replace("=", style.kv_sep)
        current = HydraConfig.instance()  # which ${hydra:...} reads
        outer = current.cfg
        try:
            current.set_config(config)
            return str(OmegaConf.select(config, key, throw_on_missing=True))
        except OmegaConfBaseException as error:
            raise InputError(f"{key}: {str(error).splitlines()[0]}") from None
        finally:
            current.cfg = outer

    def _with_values(self, given: Mapping[str, Any]) -> DictConfig:
        composed = deepcopy(self._chosen(given))
        for key, value in given.items():
            is_a_file = key in PATH_KEYS and os.path.exists(os.path.expanduser(str(value)))
            try:
                if key not in self.groups:
                    value = verbatim(value) if is_a_file else value
                    OmegaConf.update(composed, key, value, merge=True, force_add=True)
            except OmegaConfBaseException as error:
                raise InputError(f"{key}: {_explained(error)}") from None
        return composed

    def _chosen(self, given: Mapping[str, Any]) -> DictConfig:
        return self.composed(*(self._choice(g, given[g]) for g in self.groups if g in given))

    def _choice(self, group: str, value: Any) -> str:
        name = "null" if value is None else str(value)
        if name in self.options(group):
            return f"{group}={name}"
        if group != "search" and re.search(r"[./\\]", name):
            key = "+case=custom case.units" if group == "case" else f"{group}.file"
            raise InputError(f"{group} takes a name. For a file, write {key}={name}")
        raise unknown(group, name, self.options(group))

    def _check_key(self, key: str, known: dict[str, Any]) -> None:
        section = key.rpartition(".")[0]
        is_section = any(name.startswith(key + ".") for name in known)
        if key in known or is_section or known.get(section) == {}:
            return
        if section == "case.columns" and f"{section}.time" in known:  # the reader checks these
            return
        if nested := [name for name in known if name.endswith(f".{key}")]:
            raise InputError(f"Unknown key '{key}'. Did you mean {' or '.join(map(repr, nested))}?")
        siblings = [name for name in known if section and name.startswith(section + ".")]
        others = [name for name in known if name.partition(".")[0] not in self.groups]
        raise unknown("key", key, siblings or [*self.groups, *others])


def _compose(command: str, *overrides: str) -> DictConfig:
    try:
        return hydra.compose(command, list(overrides), return_hydra_config=True)
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(_explained(error)) from None


def _absolute(key: str, text: str) -> str:
    """What does not exist stays as typed: it may be a name within a data package."""
    path = os.path.abspath(os.path.expanduser(text))
    if key == "plan" and os.path.isdir(path):
        return os.path.join(path, "commitment.csv")
    return path if os.path.exists(path) else text


def _plain(composed: DictConfig, resolve: bool) -> dict[str, Any]:
    own = OmegaConf.masked_copy(composed, [str(key) for key in composed if key != "hydra"])
    try:
        values: Any = OmegaConf.to_container(own, resolve=resolve, throw_on_missing=resolve)
    except MissingMandatoryValue as error:
        raise InputError(f"{error.full_key} is not set. Add {error.full_key}=...") from None
    except OmegaConfBaseException as error:
        raise InputError(f"{error.full_key}: {_explained(error)}") from None
    return values


def _explained(error: Exception) -> str:
    """Hydra's message without its search path and internals."""
    text = str(error.__cause__ if not str(error) and error.__cause__ else error)
    text = text.split("Config search path")[0].split("    full_key")[0].strip()
    if "hydra/launcher/submitit" in text:
        return "The submitit launchers need the slurm extra: pip install '.[slurm]' in the project."
    return text

"""Hydra's composition of conf/, with refusals that name the valid choices."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from functools import cache, cached_property
from typing import Any

import hydra
from hydra.core.config_loader import ConfigLoader
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from hydra.initialize import get_gh_backup, restore_gh_from_backup
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from sim.errors import InputError, unknown
from sim.jobs.conf_folder import CONF
from sim.jobs.overrides import Assignment, literal, verbatim
from sim.studies.config import PATH_KEYS, Config, leaves, paths_in, with_leaves

_CURVES = ("error_curve", "load_error", "solar_error")
GROUPS = ("case", *_CURVES, "search")
_FILE_KEYS = {group: f"{group}.file" for group in _CURVES} | {"case": "+case=custom case.units"}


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
        self.command = command
        self.loader: ConfigLoader = GlobalHydra.instance().config_loader()
        self.hydra_overrides = [
            f"{a.sign}{a.key}={literal(a.values[0])}" for a in assignments if a.is_hydra
        ]
        text = (CONF / f"{command}.yaml").read_text(encoding="utf-8")
        self.groups = [group for group in GROUPS if f"- {group}:" in text]
        # Hydra takes a fifth of a second for each of these.
        self.options, self._chosen = cache(self._options), cache(self._compose_choices)

    @cached_property
    def master(self) -> DictConfig:
        """With Hydra's own node, and no job's overrides."""
        return self.compose([])

    def _compose_choices(self, chosen: tuple[str, ...]) -> DictConfig:
        return self.compose(list(chosen))

    def compose(self, overrides: list[str]) -> DictConfig:
        try:
            everything = self.hydra_overrides + overrides
            return hydra.compose(self.command, everything, return_hydra_config=True)
        except (HydraException, OmegaConfBaseException) as error:
            raise InputError(_explained(error)) from None

    def _options(self, group: str) -> list[str]:
        return self.loader.get_group_options(
            group, config_name=self.command, overrides=self.hydra_overrides
        )

    def config(self, given: Mapping[str, Any]) -> Config:
        """The job that has these plain values."""
        known = leaves(_plain(self._chosen(self._choices(given)), resolve=False))
        keys = [key for key in given if key not in self.groups]
        if "case" in self.groups and "case" not in given:
            keys = [key for key in keys if not key.startswith("case.")]
        for key in keys:
            self._check_key(key, known)
        if "case" in self.groups and "case" not in given:
            raise InputError(f"Choose a case with +case=NAME: {', '.join(self.options('case'))}.")
        composed = self.with_values(given)
        values = _plain(composed, resolve=True)
        paths = {key: _absolute(key, text) for key, text in paths_in(values).items()}
        choices = {group: composed.hydra.runtime.choices[group] for group in self.groups}
        return Config(self.command, with_leaves(values, paths), choices)

    def with_values(self, given: Mapping[str, Any]) -> DictConfig:
        composed = deepcopy(self._chosen(self._choices(given)))
        for key, value in given.items():
            is_a_file = key in PATH_KEYS and os.path.exists(os.path.expanduser(str(value)))
            try:
                if key not in self.groups:
                    value = verbatim(value) if is_a_file else value
                    OmegaConf.update(composed, key, value, merge=True, force_add=True)
            except OmegaConfBaseException as error:
                raise InputError(f"{key}: {_explained(error)}") from None
        return composed

    def _choices(self, given: Mapping[str, Any]) -> tuple[str, ...]:
        return tuple(self._choice(group, given[group]) for group in self.groups if group in given)

    def _choice(self, group: str, value: Any) -> str:
        name = "null" if value is None else str(value)
        if group in _FILE_KEYS and name not in self.options(group) and re.search(r"[./\\]", name):
            raise InputError(f"{group} takes a name. For a file, write {_FILE_KEYS[group]}={name}")
        if name not in self.options(group):
            raise unknown(group, name, self.options(group))
        return f"{group}={name}"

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

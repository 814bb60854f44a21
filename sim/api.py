"""The commands as Python functions. Each returns what `sim.load` would."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from sim.errors import InputError
from sim.jobs.commands import parse_arguments
from sim.jobs.execute import execute
from sim.jobs.objects import assignments_of
from sim.jobs.overrides import Assignment, parse
from sim.jobs.request import read_request
from sim.results.load import Results

Override = str | Iterable[str] | Mapping[str, Any]


def run(*overrides: Override, multirun: bool = False, quiet: bool = False, **keys: Any) -> Results:
    """Plan each policy, simulate it on many realizations of the wind, and compare.

    Overrides are strings as on the command line, lists of them, dicts of key to value, or keywords.
    `case` may be a `sim.Case`, `plan` a DataFrame, and each of `policies` a `sim.Policy`:

        sim.run("+case=ten_unit", {"intraday.alpha": 0.9}, search="quick")
        sim.run("error_curve=base,a,b", case=case, policies=["three_stage", mine], multirun=True)
    """
    return _call("run", [*overrides, keys], multirun, quiet)


def solve(
    *overrides: Override, multirun: bool = False, quiet: bool = False, **keys: Any
) -> Results:
    """Commit every unit on the day-ahead forecast, to a proven gap. Overrides are as in `run`."""
    return _call("solve", [*overrides, keys], multirun, quiet)


def backtest(
    *overrides: Override, multirun: bool = False, quiet: bool = False, **keys: Any
) -> Results:
    """Take each policy through many days of the wind that blew. Overrides are as in `run`."""
    return _call("backtest", [*overrides, keys], multirun, quiet)


def calibrate(
    *overrides: Override, multirun: bool = False, quiet: bool = False, **keys: Any
) -> Results:
    """Fit an error curve to `history`, a file or a DataFrame. Overrides are as in `run`.

    The curve is `results.path / "error_curve.yaml"`, which a run takes as `error_curve.file`,
    or with `quantity="load"` or `"solar"` as `load_error.file` or `solar_error.file`.
    """
    return _call("calibrate", [*overrides, keys], multirun, quiet)


def _call(command: str, overrides: list[Override], multirun: bool, quiet: bool) -> Results:
    items = [item for override in overrides for item in _items(override)]
    flags = parse_arguments([command, *(item for item in items if isinstance(item, str))])
    if flags.help or flags.version or flags.show_config:
        raise InputError(f"Of the flags, sim.{command} takes only -m and --from.")
    multirun |= flags.multirun
    assignments = [
        parse(item, multirun) if isinstance(item, str) else item
        for item in items
        if not isinstance(item, str) or item in flags.rest
    ]
    return execute(read_request(command, assignments, multirun, flags.source), quiet)


def _items(override: Any) -> Iterator[str | Assignment]:
    if isinstance(override, Mapping):
        for key, value in override.items():
            yield from assignments_of(key, value)
    elif isinstance(override, str | os.PathLike):
        yield str(override)
    elif isinstance(override, Iterable) and not hasattr(override, "columns"):
        yield from map(str, override)
    else:
        raise InputError(f"A {type(override).__name__} needs its keyword, as in case=...")

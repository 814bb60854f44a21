"""The command line as a Python function."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from sim.cli.arguments import parse_arguments
from sim.cli.execute import execute
from sim.config.overrides import literal
from sim.config.request import read_request
from sim.errors import InputError

if TYPE_CHECKING:
    from sim.results.load import Results


def run(
    *overrides: str | Iterable[str] | Mapping[str, Any],
    multirun: bool = False,
    quiet: bool = False,
    **keys: Any,
) -> "Results":
    """Do what `python -m sim run` does, and return what `sim.load` would.

    Overrides are strings as on the command line, lists of them, dicts of key to value, or keywords:

        sim.run("+case=ten_unit", {"intraday.alpha": 0.9}, search="quick")
        sim.run("+case=ieee118", "error_curve=base,a,b", multirun=True)
    """
    words = [word for override in (*overrides, keys) for word in _words(override)]
    arguments = parse_arguments(["run", *words])
    if arguments.help or arguments.version or arguments.show_config:
        raise InputError("Of the flags, sim.run takes only -m and --from.")
    request = read_request("run", arguments.rest, multirun or arguments.multirun, arguments.source)
    return execute(request, quiet)


def _words(override: str | Iterable[str] | Mapping[str, Any]) -> list[str]:
    if isinstance(override, Mapping):
        return [f"{key}={literal(value)}" for key, value in override.items()]
    return [override] if isinstance(override, str) else [str(word) for word in override]

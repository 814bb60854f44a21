"""All that is asked of the PyPSA library: reading, effective impedances, and an optimum."""

import copy
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sim.cases.importers.public_data import require_extra
from sim.errors import InputError

GRID = ("buses", "line_types", "transformer_types", "lines", "transformers")
LEVELS_LIMIT_S = 120.0  # HiGHS can cycle for ever on quadratic costs


@contextmanager
def library(source: object, doing: str) -> Iterator[Any]:
    """PyPSA, kept from the internet and from the user's log. Its failures are the input's."""
    require_extra("pypsa", "pypsa")
    # With a handler in place, PyPSA leaves the root logger as it is.
    root, handler, disabled = (
        logging.getLogger(),
        logging.NullHandler(),
        logging.root.manager.disable,
    )
    root.addHandler(handler)
    logging.disable()
    try:
        with warnings.catch_warnings(action="ignore"):
            import pypsa

            with pypsa.option_context("general.allow_network_requests", False):
                yield pypsa
    except InputError:
        raise
    except Exception as error:
        said = " ".join(str(error).split())[:300]
        raise InputError(
            f"{source}: PyPSA fails in {doing}: {type(error).__name__}: {said}"
        ) from None
    finally:
        logging.disable(disabled)
        root.removeHandler(handler)


def read(path: Path) -> Any:
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    if not ((path / "buses.csv").is_file() or (path.is_file() and path.suffix == ".nc")):
        raise InputError(f"{path} is neither a netCDF file (.nc) nor a folder with buses.csv.")
    with library(path, "reading it") as pypsa:
        return pypsa.Network(path)


def with_impedances(network: Any, source: object) -> Any:
    """A copy of its grid alone, with the standard types applied and its sub-networks found."""
    with library(source, "working out its impedances") as pypsa:
        grid = pypsa.Network()
        for name in GRID:
            grid.components[name].static = network.components[name].static.copy()
        grid.calculate_dependent_values()
        grid.determine_network_topology(skip_isolated_buses=True)
    return grid


def has_model(network: Any) -> bool:
    """Whether it was optimised in this process."""
    return network._model is not None


def copy_of(network: Any) -> Any:
    """PyPSA cannot copy the model of an earlier solve, which the shallow copy is rid of."""
    shallow = copy.copy(network)
    shallow._model = None
    return shallow.copy()


def keep_period(network: Any, period: int) -> None:
    """In place, so that its snapshots are that period's times and it has no periods."""
    for component in network.components.values():
        for name, table in component.dynamic.items():
            component.dynamic[name] = _in_period(table.reindex(network.snapshots), period)
    network._snapshots_data = _in_period(network._snapshots_data, period)
    network._investment_periods_data = network._investment_periods_data.iloc[:0]
    network._multi_invest = 0


def _in_period(table: Any, period: int) -> Any:
    return table.loc[period].rename_axis("snapshot")


def heeds_periods(network: Any) -> bool:
    """Not if it was optimised without `multi_investment_periods`."""
    return bool(network._multi_invest) or not network.is_solved


def solved_copy(network: Any, carbon_price: float, source: object) -> tuple[Any, str]:
    """And how the solver ended."""
    with library(source, "optimising a copy of it") as _:
        solved = copy_of(network)
        limits = solved.components["global_constraints"]
        limits.static = limits.static[limits.static["constant"].notna()]
        if carbon_price:
            co2_t = solved.generators["carrier"].map(solved.carriers["co2_emissions"]).fillna(0)
            cost, efficiency = (
                solved.get_switchable_as_dense("Generator", name)
                for name in ("marginal_cost", "efficiency")
            )
            solved.generators_t.marginal_cost = cost + (carbon_price * co2_t / efficiency).fillna(0)
        options = {"output_flag": False, "time_limit": LEVELS_LIMIT_S}
        ending = solved.optimize(solver_name="highs", solver_options=options, progress=False)[1]
    return solved, ending

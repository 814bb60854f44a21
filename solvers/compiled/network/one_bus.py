"""A grid dispatches its look-ahead exactly, which some systems on one bus need too."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from solvers.model.components.network import Network
from solvers.model.components.topology import Topology
from solvers.model.components.unit import Unit
from solvers.model.system import System

_ANY_WIND_MW = 1e9
_MOST_UNITS = 100  # a grid's work grows with the cube of those whose ramps bind


def has_grid(system: System) -> bool:
    """The merit order's look-ahead can weigh neither stored energy nor a fast unit's ramp."""
    fast_lags = any(unit.is_fast and _lags(unit) for unit in system.units)
    return bool(system.network or system.stores or (fast_lags and len(system.units) <= _MOST_UNITS))


def couples_hours(system: System) -> bool:
    """If not, its grid sets the stores for the present hour, and the merit order the units."""
    return system.network is not None or sum(map(_lags, system.units)) <= _MOST_UNITS


def _lags(unit: Unit) -> bool:
    return unit.pmin_mw + min(unit.ramp_up_mw, unit.ramp_down_mw) < unit.pmax_mw


@lru_cache(16)
def on_grid(system: System) -> System:
    """With a network of one bus, if it has none and needs a grid."""
    if system.network or not has_grid(system):
        return system
    network = Network(
        Topology(("",), ()),
        load_mw=system.load_mw[:, None],
        profile_min_mw=system.profile_min_mw[:, None],
        profile_max_mw=system.profile_max_mw[:, None],
        sites=np.zeros(1, int),
        wind_mw=system.wind_mw[:, None],
        wind_capacity_mw=np.array([_ANY_WIND_MW]),
        solar_mw=None if system.solar_mw is None else system.solar_mw[:, None],
        solar_share=np.ones(1),
    )
    return replace(system.on_one_bus(), network=network)

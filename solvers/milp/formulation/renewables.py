"""Plain arithmetic on wind, solar and the profile, by docs/fleets.md. No solver is involved.

Arrays are (hours,) on one bus, and (hours, buses) on a network.
"""

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.components.renewables import curtailment
from solvers.model.rules import TOLERANCE_MW
from solvers.model.system import System


def ranges_mw(system: System) -> list[tuple[Floats, Floats]]:
    """The least and the most of each of the three."""
    network, place = system.network, system.network or system
    wind_mw = network.at_buses(network.wind_mw) if network else system.wind_mw
    none = np.zeros(wind_mw.shape)
    solar_mw = none if place.solar_mw is None else place.solar_mw
    return [(none, wind_mw), (none, solar_mw), (place.profile_min_mw, place.profile_max_mw)]


def flexible_mw(system: System) -> list[Floats]:
    return [most_mw - least_mw for least_mw, most_mw in ranges_mw(system)]


def curtail(system: System, surplus_mw: Floats) -> tuple[Floats, Floats]:
    """The wind that is curtailed, and what is used of the profile and solar together."""
    place, flexible = system.network or system, flexible_mw(system)
    wind_mw, solar_mw, profile_mw = curtailment(system.renewable_prices, surplus_mw, *flexible)
    most_mw = place.free_mw - place.profile_min_mw
    spilled_mw = np.minimum(beyond_noise(solar_mw + profile_mw), most_mw)
    return beyond_noise(wind_mw), place.free_mw - spilled_mw


def unused_mw(system: System, curtailed_mw: Floats, profile_mw: Floats) -> list[Floats]:
    """Of each of the three, from what `curtail` gives."""
    spilled_mw = (system.network or system).free_mw - profile_mw
    spills_mw = curtailment(system.renewable_prices, spilled_mw, 0.0, *flexible_mw(system)[1:])
    return [curtailed_mw, *spills_mw[1:]]


def beyond_noise(mw: Floats) -> Floats:
    """A solver's rounding must not count as lost load."""
    return np.where(mw > TOLERANCE_MW / 2, mw, 0.0)

"""Each hour's price, renewables and shortfalls, once the units' and stores' outputs are set."""

from typing import NamedTuple

import numpy as np

from solvers.milp.formulation.renewables import (
    beyond_noise,
    curtail,
    flexible_mw,
    ranges_mw,
    unused_mw,
)
from solvers.model.arrays import Floats
from solvers.model.components.network import NetworkState
from solvers.model.system import System


class HourlyTotals(NamedTuple):
    """Each is (hours,) unless stated. Those that a `Dispatch` has too mean the same."""

    price: Floats  # on a network, the mean by load
    curtailed_mw: Floats
    profile_mw: Floats
    unserved_mw: Floats
    overgeneration_mw: Floats
    renewable_mw: Floats  # (hours, 3): what is used of wind, solar and the profile


def one_bus_totals(system: System, given_mw: Floats, marginal_price: Floats) -> HourlyTotals:
    """`given_mw` is from the units and the stores."""
    surplus_mw = given_mw + system.wind_mw + system.free_mw - system.load_mw
    curtailed_mw, profile_mw = curtail(system, surplus_mw)
    unserved_mw = beyond_noise(-surplus_mw)
    spillable_mw = system.free_mw - system.profile_min_mw
    overgeneration_mw = beyond_noise(surplus_mw - system.wind_mw - spillable_mw)
    unused = np.array(unused_mw(system, curtailed_mw, profile_mw))
    is_partly = beyond_noise(np.minimum(unused, flexible_mw(system) - unused)) > 0
    penalties = system.penalties
    price = np.select(
        [unserved_mw > 0, overgeneration_mw > 0, *is_partly],
        [penalties.unserved, -penalties.overgeneration, *system.renewable_prices],
        marginal_price.astype(float),
    )
    used_mw = _used_mw(system, curtailed_mw, profile_mw)
    return HourlyTotals(price, curtailed_mw, profile_mw, unserved_mw, overgeneration_mw, used_mw)


def network_totals(system: System, state: NetworkState) -> HourlyTotals:
    assert system.network is not None
    price = np.array([system.network.mean_price(*each) for each in enumerate(state.price)])
    sums = (getattr(state, name).sum(axis=1) for name in HourlyTotals._fields[1:-1])
    used_mw = _used_mw(system, state.curtailed_mw, state.profile_mw).sum(axis=1)
    return HourlyTotals._make([price, *sums, used_mw])


def _used_mw(system: System, curtailed_mw: Floats, profile_mw: Floats) -> Floats:
    pairs = zip(ranges_mw(system), unused_mw(system, curtailed_mw, profile_mw), strict=True)
    return np.stack([most_mw - mw for (_, most_mw), mw in pairs], axis=-1)

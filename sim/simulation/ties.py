"""Where it costs the same which bus sheds or curtails, they share that in proportion."""

import numpy as np

from solvers.model.arrays import Bools, Floats
from solvers.model.components.network import NetworkState
from solvers.model.components.topology import Topology
from solvers.model.quantities import LOAD, SOLAR, ByQuantity
from solvers.model.system import System

_TIED = 1e-7  # of the price of shedding
_NOISE_MW = 1e-6
_LINK_WEIGHT = 1e4  # times all the buses': a link's flow moves freely


def with_ties_shared(
    system: System, state: NetworkState, hour: int, actual_mw: ByQuantity
) -> NetworkState:
    """Of (realizations, ...) arrays. Every total stays as it is, and so does the cost."""
    network, shedding_price = system.network, system.penalties.unserved
    assert network is not None
    load_mw, solar_mw = (network.located_mw(q, hour, actual_mw.get(q)) for q in (LOAD, SOLAR))
    most_mw, near = network.profile_max_mw[hour] + solar_mw, _TIED * shedding_price
    topology, flow_mw = network.topology, state.flow_mw.copy()
    is_held = [line.efficiency < 1 or line.cost_per_mwh > 0 for line in topology.lines]

    def shared(mw: Floats, whole_mw: Floats, is_tied: Bools, sign: float) -> Floats:
        mw, whole_mw = mw.copy(), np.broadcast_to(whole_mw, mw.shape)
        is_tied = is_tied & (whole_mw > _NOISE_MW)
        has_tie = ((mw * is_tied).sum(axis=1) > _NOISE_MW) & (is_tied.sum(axis=1) > 1)
        for row in np.flatnonzero(has_tie):
            buses = np.flatnonzero(is_tied[row])
            # A line with a price stays full, although buses may differ by less than shows.
            room_mw = network.limits_mw[:, hour] - flow_mw[row]
            room_mw[:, (state.shadow_price[row] > 0) | is_held] = 0.0
            flow_mw[row] += _share(topology, buses, mw[row], whole_mw[row, buses], sign, room_mw)
        return mw

    spilled_mw = most_mw - state.profile_mw
    is_tied = (state.price >= shedding_price - near) & (state.unserved_mw <= load_mw + _NOISE_MW)
    unserved_mw = shared(state.unserved_mw, load_mw, is_tied, 1)
    curtailed_mw, moved_mw = state.curtailed_mw, spilled_mw
    wind, solar, profile = prices = system.renewable_prices
    flexible_mw = network.profile_max_mw[hour] - network.profile_min_mw[hour]
    for price in np.unique(prices[:, (state.curtailed_mw + spilled_mw > _NOISE_MW).any(axis=0)]):
        is_at = abs(state.price - price) <= near
        # What costs more than the price is all given up, and at that price wind goes first.
        beyond_mw = solar_mw * (solar > price) + flexible_mw * (profile > price)
        is_tied = is_at & (wind == price) & (moved_mw - beyond_mw < _NOISE_MW)
        curtailed_mw = shared(curtailed_mw, state.wind_mw, is_tied, -1)
        is_calm = (state.wind_mw - curtailed_mw < _NOISE_MW) | (wind < price)
        whole_mw = solar_mw * (solar == price) + flexible_mw * (profile == price)
        moved_mw = beyond_mw + shared(moved_mw - beyond_mw, whole_mw, is_at & is_calm, -1)
    profile_mw = state.profile_mw - (moved_mw - spilled_mw)
    return state._replace(
        unserved_mw=unserved_mw, curtailed_mw=curtailed_mw, profile_mw=profile_mw, flow_mw=flow_mw
    )


def _share(
    topology: Topology,
    buses: np.ndarray,
    mw: Floats,
    whole_mw: Floats,
    sign: float,
    room_mw: Floats,
) -> Floats:
    """Move `mw` of those buses as near to one share of each whole as the lines allow.

    That is the least sum of mw^2 / whole. A MW more is `sign` injected. Returns the change in the
    flows, which `room_mw` bounds from below and above.
    """
    count, links = len(buses), topology.links
    link_flows = topology.ptdf @ topology.link_injections.T
    link_flows[links, np.arange(len(links))] = 1.0
    flows = np.hstack([sign * topology.ptdf[:, buses], link_flows])
    islands = topology.islands == np.unique(topology.islands)[:, None]
    balances = np.hstack([sign * islands[:, buses], islands @ topology.link_injections.T])
    now_mw = np.append(mw[buses], np.zeros(len(links)))
    least_mw, most_mw = room_mw
    rows = np.vstack([np.eye(count, len(now_mw)), balances, flows])
    none = np.zeros(len(balances))
    low = np.concatenate([-mw[buses], none, least_mw]).clip(None, 0)
    high = np.concatenate([whole_mw - mw[buses], none, most_mw]).clip(0)

    def fits(change_mw: Floats) -> bool:
        return bool(np.abs(rows @ change_mw - (rows @ change_mw).clip(low, high)).max() < _NOISE_MW)

    change_mw = np.append(whole_mw * now_mw.sum() / whole_mw.sum(), now_mw[count:]) - now_mw
    if not fits(change_mw):
        scale = np.sqrt(np.append(whole_mw, np.full(len(links), _LINK_WEIGHT * whole_mw.sum())))
        bounds = np.concatenate([low + rows @ now_mw, -high - rows @ now_mw]) - _NOISE_MW / 100
        sides = np.vstack([rows, -rows]) * scale
        change_mw = (
            scale * _shortest(sides[np.isfinite(bounds)], bounds[np.isfinite(bounds)]) - now_mw
        )
    if not fits(change_mw):
        return np.zeros(len(flows))
    shares_mw = (now_mw + change_mw)[:count].clip(0, whole_mw)
    mw[buses] = np.where(shares_mw > _NOISE_MW / 10, shares_mw, 0.0)
    return flows @ change_mw


def _shortest(rows: Floats, least: Floats) -> Floats:
    """The shortest x with rows @ x >= least, by Lawson and Hanson's least distance programming."""
    from scipy.optimize import nnls  # SciPy is slow to import

    matrix, unit = np.vstack([rows.T, least]), np.append(np.zeros(rows.shape[1]), 1.0)
    residual = matrix @ nnls(matrix, unit, maxiter=100 * len(least))[0] - unit
    return -residual[:-1] / min(residual[-1], -1e-300)

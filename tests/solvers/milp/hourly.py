"""docs/fleets.md in plain code and by enumeration, sharing nothing with the MILPs."""

import itertools
import math

import numpy as np
from pytest import approx
from scipy.optimize import linprog

from solvers.model.schedule import row_faults

SLACK = 2e-6


def rows_of(unit, hours):
    rows = map(np.array, itertools.product([False, True], repeat=hours))
    return [row for row in rows if not row_faults(unit, row)]


def switching_cost(unit, on, down=None):
    cost, rested = 0.0, max(-unit.initial_h, 0)
    for t, running in enumerate(on):
        if running and rested:
            cost += unit.at(t).start_cost(rested)
        elif not (running or rested or unit.is_out(t) or (down is not None and down[t])):
            cost += unit.shutdown_cost
        rested = 0 if running else rested + 1
    return cost


def stops_after(unit, on, t):
    return t + 1 < len(on) and not on[t + 1] and not unit.is_out(t + 1)


def checked_unit(unit, on, mw, down=None, hard=False):
    """Its cost and its (hours,) reserve, after asserting its limits. `down` are forced outages."""
    cost, reserve = switching_cost(unit, on, down), np.zeros(len(on))
    if down is None:
        assert row_faults(unit, on) == []
        down = np.zeros(len(on), dtype=bool)
    was_on, before, held = unit.initial_h > 0, unit.initial_mw, abs(unit.initial_h)
    for t, (running, given) in enumerate(zip(on, mw, strict=True)):
        hour, is_out = unit.at(t), unit.is_out(t) or down[t]
        if running:
            assert not is_out
            assert was_on or held >= unit.min_down_h
            least, most = hour.pmin_mw, hour.pmax_mw
            if not was_on:
                most = min(most, hour.startup_ramp_mw)
            elif before is not None:
                least = max(least, min(before - hour.ramp_down_mw, most))
                most = min(most, before + hour.ramp_up_mw)
            if stops_after(unit, on, t) and not down[t + 1] and (hard or not unit.is_fast):
                most = min(most, hour.shutdown_ramp_mw)
            assert least - SLACK <= given <= most + SLACK
            cost, reserve[t] = cost + hour.cost(given), most - given
        else:
            assert given == 0
            if was_on and not is_out:
                assert held >= unit.min_up_h
                assert (before or 0) <= (unit.at(t - 1) if t else unit).shutdown_ramp_mw + SLACK
        held, was_on, before = held + 1 if running == was_on else 1, running, given
    return cost, reserve


def renewable_cost(prices, ranges_mw, wind_mw, rest_mw, unserved_mw, overgeneration_mw):
    """At one bus in one hour, after asserting that they are used in the order of their prices."""
    used_mw = [least for least, _ in ranges_mw]
    left_mw = wind_mw + rest_mw - sum(used_mw)
    for source in sorted(range(3), key=lambda source: (prices[source], -source)):
        more_mw = min(max(left_mw, 0), ranges_mw[source][1] - used_mw[source])
        used_mw[source], left_mw = used_mw[source] + more_mw, left_mw - more_mw
    assert (left_mw, wind_mw) == approx((0, used_mw[0]), abs=1e-5)
    if unserved_mw:
        assert used_mw == approx([most for _, most in ranges_mw], abs=1e-5)
    if overgeneration_mw:
        assert used_mw == approx([least for least, _ in ranges_mw], abs=1e-5)
    return np.dot(prices, used_mw)


def checked_balance(system, t, mw, stored_mw, state):
    """An hour's cost of renewables, links and imbalance. `state` is by bus on a network."""
    network, place = system.network, system.network or system
    count = max(len(system.buses), 1)
    wind = network.at_buses(network.wind_mw[t]) if network else system.wind_mw[t]
    solar = 0 * wind if place.solar_mw is None else place.solar_mw[t]
    series = wind, solar, place.profile_min_mw[t], place.profile_max_mw[t], place.load_mw[t]
    found = state.curtailed_mw, state.profile_mw, state.unserved_mw, state.overgeneration_mw
    wind, solar, least, most, load, curtailed, rest, unserved, excess = np.reshape(
        [*series, *found], (9, count)
    )
    net_mw = wind - curtailed + rest + unserved - excess - load
    np.add.at(net_mw, [each.bus for each in (*system.units, *system.stores)], [*mw, *stored_mw])
    cost = system.penalties.unserved * unserved.sum()
    cost += system.penalties.overgeneration * excess.sum()
    for b, prices in enumerate(system.renewable_prices.reshape(3, count).T):
        ranges_mw = (0, wind[b]), (0, solar[b]), (least[b], most[b])
        given_mw = wind[b] - curtailed[b], rest[b], unserved[b], excess[b]
        cost += renewable_cost(prices, ranges_mw, *given_mw)
    laws, drops = [np.zeros(count)], [0.0]
    for n, line in enumerate(network.topology.lines if network else ()):
        flow, ends = state.flow_mw[n], [line.from_bus, line.to_bus]
        room_mw = min(flow - network.limits_mw[0, t, n], network.limits_mw[1, t, n] - flow)
        assert room_mw > -1e-5
        assert room_mw < 1e-5 or state.shadow_price[n] < 1e-4
        net_mw[ends if flow > 0 else ends[::-1]] += abs(flow) * np.array([-1, line.efficiency])
        cost += line.cost_per_mwh * abs(flow)
        if line.reactance_pu is not None:
            laws.append(np.eye(count)[ends[0]] - np.eye(count)[ends[1]])
            drops.append(flow * line.reactance_pu + 100 * math.radians(line.shift_deg))
    assert net_mw == approx(0, abs=2e-5)
    assert laws @ np.linalg.lstsq(laws, drops)[0] == approx(drops, abs=1e-5)
    return cost


def checked_cost(system, on, mw, stores, states, down=None, hard=False):
    """Of a day, but for any reserve shortfall, and then the (hours,) reserve of its units."""
    down = [None] * len(on) if down is None else down
    units = [checked_unit(*each, hard) for each in zip(system.units, on, mw, down, strict=True)]
    costs, reserves = zip(*units, strict=True)
    cost = sum(costs) + (stores.cost.sum() + stores.shortfall_cost.sum() if stores else 0)
    for t, state in enumerate(states):
        cost += checked_balance(system, t, mw[:, t], stores.mw[t] if stores else [], state)
    return cost, sum(reserves)


def operating_cost(system, on, hard=False):
    """On one bus, the least over both ways of meeting each derate; inf if it cannot be run."""
    derates = [
        (g, t)
        for g, unit in enumerate(system.units)
        for t in range(1, system.hours)
        if on[g][t - 1] and on[g][t]
        if unit.at(t - 1).pmax_mw - unit.at(t).ramp_down_mw > unit.at(t).pmax_mw
    ]
    choices = itertools.product([False, True], repeat=len(derates))
    cost = min(_linear(system, on, hard, set(itertools.compress(derates, x))) for x in choices)
    return cost + sum(map(switching_cost, system.units, on))


def _linear(system, on, hard, at_pmax):
    units, hours = len(system.units), system.hours
    columns = np.eye((3 * units + 6) * hours).reshape(3 * units + 6, hours, -1)
    mw, available, dollars = columns[:-6].reshape(3, units, hours, -1)
    wind, solar, profile, unserved, excess, shortfall = columns[-6:]
    limits = []  # (row, most)

    def within(row, least, most):
        limits.extend([(row, most), (-row, -least)])

    for (g, unit), t in itertools.product(enumerate(system.units), range(hours)):
        hour = unit.at(t)
        if not on[g][t]:
            for row in (mw, available, dollars):
                within(row[g, t], 0, 0)
            continue
        within(mw[g, t], hour.pmax_mw if (g, t) in at_pmax else hour.pmin_mw, hour.pmax_mw)
        limits += [(mw[g, t] - available[g, t], 0), (available[g, t], hour.pmax_mw)]
        if not (on[g][t - 1] if t else unit.initial_h > 0):
            limits.append((available[g, t], hour.startup_ramp_mw))
        elif t:
            limits.append((available[g, t] - mw[g, t - 1], hour.ramp_up_mw))
            if (g, t) not in at_pmax:
                limits.append((mw[g, t - 1] - mw[g, t], hour.ramp_down_mw))
        elif unit.initial_mw is not None:
            limits.append((available[g, t], unit.initial_mw + hour.ramp_up_mw))
            limits.append((-mw[g, t], -min(unit.initial_mw - hour.ramp_down_mw, hour.pmax_mw)))
        if stops_after(unit, on[g], t):
            limited = mw if unit.is_fast and not hard else available
            limits.append((limited[g, t], hour.shutdown_ramp_mw))
        points = getattr(hour.cost, "mw", (0.0, 1.0))
        for x, u in itertools.pairwise(points if len(points) > 1 else (points[0], points[0] + 1)):
            slope = (hour.cost(u) - hour.cost(x)) / (u - x)
            limits.append((slope * mw[g, t] - dollars[g, t], slope * x - hour.cost(x)))
    for t in range(hours):
        within(wind[t], 0, system.wind_mw[t])
        within(solar[t], 0, system.day_ahead_mw("solar")[t])
        within(profile[t], system.profile_min_mw[t], system.profile_max_mw[t])
        for row in (unserved, excess, shortfall):
            within(row[t], 0, 0 if hard else math.inf)
        supply = mw[:, t].sum(axis=0) + wind[t] + solar[t] + profile[t] + unserved[t] - excess[t]
        within(supply, system.load_mw[t], system.load_mw[t])
        held = (available[:, t] - mw[:, t]).sum(axis=0) + shortfall[t]
        limits.append((-held, -system.reserve_mw[t]))
    penalties = system.penalties.unserved, system.penalties.overgeneration
    prices = [*system.renewable_prices, *penalties, system.penalties.reserve_shortfall]
    cost = dollars.sum(axis=(0, 1)) + prices @ columns[-6:].sum(axis=1)
    rows, most = zip(*(limit for limit in limits if limit[1] < math.inf), strict=True)
    result = linprog(cost, np.array(rows), most, bounds=(None, None))
    return math.inf if result.status else result.fun


def best_cost(system, hard=False, choices=None):
    choices = choices or [rows_of(unit, system.hours) for unit in system.units]
    return min(operating_cost(system, on, hard) for on in itertools.product(*choices))

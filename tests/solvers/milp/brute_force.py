"""docs/rules.md by enumeration and a plain linear program, sharing nothing with the MILPs."""

import itertools
import math

import numpy as np
from scipy.optimize import linprog


def stretches(unit, row):
    """[(running, hours)], counting the initial hours."""
    history = [unit.initial_h > 0] * abs(unit.initial_h) + [bool(on) for on in row]
    return [(running, len(list(hours))) for running, hours in itertools.groupby(history)]


def keeps_minimum_times(unit, row):
    least = {True: unit.min_up_h, False: unit.min_down_h}
    long_enough = all(hours >= least[running] for running, hours in stretches(unit, row)[:-1])
    return long_enough and (all(row) or not unit.must_run)


def switching_cost(unit, row):
    ended = stretches(unit, row)[:-1]
    return sum(unit.shutdown_cost if on else unit.start_cost(hours) for on, hours in ended)


def valid_rows(unit, hours):
    rows = itertools.product([False, True], repeat=hours)
    return [row for row in rows if keeps_minimum_times(unit, row)]


def store_terms(system, modes, hard, columns):
    """Outputs, reserves, cost and limits of one store whose mode is given for each hour.

    The variables are each hour's flow, spill and reserve, the final shortfall, and the number 1.
    """
    [store], (short, one) = system.stores, columns[-2:]
    flow, spill, reserve = columns[:-2].reshape(3, system.hours, -1)
    limits, mw, mwh = [(one, 1), (-one, -1)], flow.copy(), store.initial_mwh * one
    cost = system.shortfall_price(store) * short
    for t, mode in enumerate(modes):
        idle = (1 - store.loss_per_hour) * mwh + store.inflow_mw[t] * one
        if mode == "charges":
            mw[t], mwh = -flow[t], idle + store.charge_efficiency * flow[t]
            limits.append((flow[t], store.charge_mw))
        else:
            mwh = idle - flow[t] / store.discharge_efficiency - spill[t] * (mode == "spills")
            cost = cost + store.cost_per_mwh * flow[t]
        least = store.energy_mwh if mode == "spills" else store.min_mwh
        limits += [(mwh, store.energy_mwh), (-mwh, -least), (mw[t] + reserve[t], store.power_mw)]
        for rate in (store.charge_efficiency, 1 / store.discharge_efficiency):
            limits.append((rate * (mw[t] + reserve[t]) - idle, -store.least_mwh[t + 1]))
    limits.append((-mwh - short * (not hard), -store.final_mwh))
    return mw, reserve, cost, limits


def operating_cost(system, on, wind_mw, hard=False, modes=()):
    """The least cost of a commitment, for piecewise-linear curves; inf if it cannot be run."""
    units, hours = len(system.units), system.hours
    size = 3 * units * hours + 3 * hours
    columns, stored = np.split(np.eye(size + (3 * hours + 2) * bool(modes)), [size])
    mw, available_discharge, dollars = columns[: -3 * hours].reshape(3, units, hours, -1)
    unserved, excess, shortfall = columns[-3 * hours :].reshape(3, hours, -1)
    limits = []  # (row, most)
    store_mw, store_reserve, store_cost = np.zeros(hours), np.zeros(hours), 0
    if modes:
        store_mw, store_reserve, store_cost, limits = store_terms(system, modes, hard, stored)
    for g, unit in enumerate(system.units):
        if unit.initial_h > 0 and not on[g][0] and (unit.initial_mw or 0) > unit.shutdown_ramp_mw:
            return math.inf
        for t in range(hours):
            limits += [
                (mw[g, t] - available_discharge[g, t], 0),
                (available_discharge[g, t], unit.pmax_mw * on[g][t]),
            ]
            if not on[g][t]:
                continue
            limits.append((-mw[g, t], -unit.pmin_mw))
            if not (on[g][t - 1] if t else unit.initial_h > 0):
                limits.append((available_discharge[g, t], unit.startup_ramp_mw))
            elif t:
                limits.append((available_discharge[g, t] - mw[g, t - 1], unit.ramp_up_mw))
                limits.append((mw[g, t - 1] - mw[g, t], unit.ramp_down_mw))
            elif unit.initial_mw is not None:
                limits.append((available_discharge[g, t], unit.initial_mw + unit.ramp_up_mw))
                limits.append((-mw[g, t], unit.ramp_down_mw - unit.initial_mw))
            if t + 1 < hours and not on[g][t + 1]:
                limited = mw if unit.is_fast and not hard else available_discharge
                limits.append((limited[g, t], unit.shutdown_ramp_mw))
            limits.append((-dollars[g, t], -unit.cost.dollars[0]))
            for (x, y), (u, v) in itertools.pairwise(
                zip(unit.cost.mw, unit.cost.dollars, strict=True)
            ):
                slope = (v - y) / (u - x)
                limits.append((slope * mw[g, t] - dollars[g, t], slope * x - y))
    for t in range(hours):
        supply = mw[:, t].sum(axis=0) + store_mw[t] + unserved[t] - excess[t]
        limits.append((supply, system.load_mw[t] - system.profile_min_mw[t]))
        limits.append((-supply, wind_mw[t] + system.free_mw[t] - system.load_mw[t]))
        held = (available_discharge[:, t] - mw[:, t]).sum(axis=0) + store_reserve[t] + shortfall[t]
        limits.append((-held, -system.reserve_mw[t]))
    if hard:
        limits.append(((unserved + excess + shortfall).sum(axis=0), 0))
    price = system.penalties
    penalty = price.unserved * unserved + price.overgeneration * excess
    cost = dollars.sum(axis=(0, 1)) + (penalty + price.reserve_shortfall * shortfall).sum(axis=0)
    rows, most = zip(*(limit for limit in limits if limit[1] < math.inf), strict=True)
    result = linprog(cost + store_cost, np.array(rows), most)
    if result.status:
        return math.inf
    return result.fun + sum(map(switching_cost, system.units, on))


def best_cost(system, wind_mw, hard=False, choices=None):
    """The least cost over all commitments, or over `choices`: a list of rows for each unit."""
    choices = choices or [valid_rows(unit, system.hours) for unit in system.units]
    return min(operating_cost(system, on, wind_mw, hard) for on in itertools.product(*choices))

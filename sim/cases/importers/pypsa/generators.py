"""PyPSA's generators, as units, wind, solar and profile."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim.cases.importers.drafts import Draft
from sim.cases.importers.pypsa.assets import Assets, at_buses, times, varies
from sim.cases.importers.pypsa.branches import SWITCHING_COSTS
from sim.cases.importers.pypsa.optimum import Optimum
from sim.cases.keys import PypsaOptions
from sim.cases.rows import Cells
from sim.errors import InputError
from sim.words import Caveat, counted, some
from solvers.model.arrays import Bools, Floats, Ints
from solvers.model.components.unit import Unit

COSTS = {"cost_linear": "marginal_cost", "cost_quadratic": "marginal_cost_quadratic"}
OF_COMMITTABLES = {
    "cost_fixed": "stand_by_cost",
    "start_cost": "start_up_cost",
    "shutdown_cost": "shut_down_cost",
    "min_up_h": "min_up_time",
    "min_down_h": "min_down_time",
}
RAMPS = {
    "ramp_up_mw": "ramp_limit_up",
    "ramp_down_mw": "ramp_limit_down",
    "startup_ramp_mw": "ramp_limit_start_up",
    "shutdown_ramp_mw": "ramp_limit_shut_down",
}


class Renewables(NamedTuple):
    """Series are (hours, buses), and capacities (buses,)."""

    wind_mw: Floats
    wind_capacity_mw: Floats
    solar_mw: Floats
    solar_capacity_mw: Floats
    profile_min_mw: Floats
    profile_max_mw: Floats


class PypsaGenerators:
    def __init__(
        self,
        assets: Assets,
        buses: Ints,
        optimum: Optimum,
        ample_mw: float,
        options: PypsaOptions,
        notes: list[str],
    ) -> None:
        """`ample_mw` is more than the network can take, and stands for an unlimited output."""
        self._assets, self._buses, self._notes = assets, buses, notes
        self._committable = assets.flag("committable")
        self._wind = self._matching(options.wind_pattern, "wind_pattern")
        self._solar = self._matching(options.solar_pattern, "solar_pattern") & ~self._wind
        self._sheds = self._matching(options.shedding_pattern, "shedding_pattern")
        self._read_limits(optimum.capacity(assets, "p_nom", unlimited=True), ample_mw)
        self._refuse_costs_without_output()
        assets.leave_out(~self._most_mw.any(axis=0))
        self._read_figures()
        self._sort()

    def _read_limits(self, p_nom: Floats, ample_mw: float) -> None:
        assets, committable = self._assets, self._committable
        self._sign = sign = assets.constant("sign", p_nom != 0)  # 0.001 makes its figures kW
        assets.refuse(sign <= 0, "a sign that is not above 0 cannot be represented.")
        sign[sign <= 0] = 1.0
        least_mw, most_mw = (
            times(assets.series(f"p_{end}_pu", p_nom != 0), p_nom) * sign for end in ("min", "max")
        )
        if (is_endless := np.isinf(p_nom)).any():
            cause = "p_nom is infinite, which needs a p_min_pu of 0 and no commitment."
            assets.refuse(is_endless & (committable | least_mw.any(axis=0)), cause)
            self._notes.append(f"Without a limit, {assets.listed(is_endless)} get {ample_mw:g} MW.")
            least_mw, most_mw = (np.nan_to_num(mw, posinf=ample_mw) for mw in (least_mw, most_mw))
        self._p_nom = np.where(is_endless, ample_mw, p_nom * sign)
        self._is_endless = is_endless
        set_mw = assets.series("p_set") * sign
        is_set = ~np.isnan(set_mw)
        crossed = (
            (least_mw > most_mw + 1e-9) | (set_mw < least_mw - 1e-9) | (set_mw > most_mw + 1e-9)
        )
        assets.refuse(crossed.any(axis=0), "p_min_pu, p_set and p_max_pu must rise in that order.")
        cause = "a committable one's p_set cannot be represented."
        assets.refuse(committable & is_set.any(axis=0), cause)
        self._most_mw = np.where(is_set, set_mw, most_mw)
        self._least_mw = np.minimum(np.where(is_set, set_mw, least_mw), self._most_mw)
        assets.refuse((self._least_mw < 0).any(axis=0), "output below 0 cannot be represented.")
        module = assets.constant("p_nom_mod", committable & (p_nom != 0))
        cause = "several modules of p_nom_mod cannot be represented. Make each a generator."
        assets.refuse((module > 0) & ~np.isclose(module, p_nom), cause)

    def _refuse_costs_without_output(self) -> None:
        """One that is on at first pays until it may stop, and then the cheaper of on and off."""
        assets = self._assets
        idle = self._committable & ~self._most_mw.any(axis=0)
        stand_by, start, stop = (assets.series(cost, idle) for cost in SWITCHING_COSTS)
        up_h, down_h, least_h = (
            assets.constant(name, idle)
            for name in ("up_time_before", "down_time_before", "min_up_time")
        )
        pays = (
            (up_h > 0) & (down_h <= 0) & stand_by.any(axis=0) & ((up_h < least_h) | (stop[0] > 0))
        )
        earns = np.any([stand_by < 0, start < 0, stop < 0], axis=(0, 1))
        assets.refuse(
            idle & (pays | earns),
            "it gives no power, yet PyPSA charges its stand_by_cost, start_up_cost or "
            "shut_down_cost, which cannot be represented.",
        )

    def _read_figures(self) -> None:
        assets, committable = self._assets, self._committable
        assets.pass_over("efficiency")  # it counts only in global constraints
        figures = {c: assets.constant(name, committable) for c, name in OF_COMMITTABLES.items()}
        gives = self._most_mw > 0
        for power, (column, name) in enumerate(COSTS.items(), 1):
            prices = np.where(gives, assets.series(name) / self._sign**power, np.nan)
            figures[column] = np.nan_to_num(np.fmax.reduce(prices))
            cause = f"{name} varies in time, which cannot be represented."
            assets.refuse(varies(np.where(gives, prices, figures[column])), cause)
        self._initial_mw = assets.constant("p_init") * self._sign
        self._figures = figures | self._ramps_mw()
        events, share = map(assets.constant, ("maintenance_events", "maintenance_pu"))
        assets.pass_over("maintainable", where=(events == 0) | (share == 0))

    def _ramps_mw(self) -> dict[str, Floats]:
        """PyPSA has a row for each direction, in which a limit that is not given is p_nom."""
        assets, ramps = self._assets, {}
        least_mw, most_mw = (
            np.vstack([self._initial_mw, x]) for x in (self._least_mw, self._most_mw)
        )
        rise_mw, fall_mw = most_mw[1:] - least_mw[:-1], most_mw[:-1] - least_mw[1:]
        self._ramps_bind = np.zeros(len(assets), dtype=bool)
        for running, edge, swing_mw in (
            ("ramp_up_mw", "startup_ramp_mw", rise_mw),
            ("ramp_down_mw", "shutdown_ramp_mw", fall_mw),
        ):
            shares = [
                assets.series(RAMPS[column], ~self._is_endless, True) for column in (running, edge)
            ]
            has_row = ~np.isnan(shares).all(axis=0)
            for column, share in zip((running, edge), shares, strict=True):
                by_default = has_row & (self._most_mw.max(axis=0) > self._p_nom)
                mw = np.where(np.isnan(share), np.where(by_default, 1.0, np.inf), share)
                ramps[column] = times(self._p_nom, mw)
            binds = (ramps[running] < swing_mw).any(axis=0)
            cause = f"{RAMPS[running]} varies in time, which cannot be represented."
            assets.refuse(binds & varies(ramps[running]), cause)
            # One that is idle may have any value, such as 0 on a fixed output.
            is_idle = ~binds & (varies(ramps[running]) | (ramps[running][0] == 0))
            ramps[running] = np.where(is_idle, np.inf, ramps[running][0])
            ramps[edge] = np.where(self._committable, ramps[edge][0], np.inf)
            self._ramps_bind |= binds
        return ramps

    def range_mwh(self, weights: Floats) -> Floats:
        """(2, hours, generators): the least and the most weighted output, in PyPSA's own unit.

        It refuses limits on their sums that could bind.
        """
        least_mw = np.where(self._committable, 0.0, self._least_mw)
        most_mw = np.where(self._is_endless & (self._most_mw > 0), np.inf, self._most_mw)
        range_mwh = times(weights[:, None], np.array([least_mw, most_mw]) / self._sign)
        least_mwh, most_mwh = range_mwh.sum(axis=1)
        for name, binds in {
            "e_sum_min": self._assets.constant("e_sum_min") > least_mwh,
            "e_sum_max": self._assets.constant("e_sum_max") < most_mwh,
        }.items():
            self._assets.refuse(binds, f"{name} could bind, which cannot be represented.")
        return range_mwh

    def _matching(self, pattern: str, key: str) -> Bools:
        try:
            matches = re.compile(pattern, re.IGNORECASE).search
        except re.error as error:
            raise InputError(f"case.{key} is not a regular expression: {error}.") from None
        labels = zip(self._assets.text("carrier"), self._assets.names, strict=True)
        return np.array([bool(matches(carrier or name)) for carrier, name in labels], dtype=bool)

    def _sort(self) -> None:
        assets, figures, committable = self._assets, self._figures, self._committable
        varying = varies(self._least_mw) | varies(self._most_mw)
        costs = (figures["cost_linear"] != 0) | (figures["cost_quadratic"] != 0)
        ramps, gives = self._ramps_bind, self._most_mw.any(axis=0)
        is_meant = self._wind | self._solar | assets.has_series("p_max_pu")
        self._free = ~committable & (varying | (is_meant & ~costs & ~ramps))
        self._thermal = gives & ~self._free
        self._sheds &= costs & ~committable & ~self._least_mw.any(axis=0)
        limits = "its p_min_pu, p_max_pu or p_set varies in time"
        assets.refuse(
            committable & varying,
            f"{limits} and it is committable, which cannot be represented together.",
        )
        assets.refuse(
            self._free & costs & ~self._sheds,
            f"{limits} and it has a marginal_cost, which cannot be represented together.",
        )
        assets.refuse(
            self._free & self._sheds,
            f"it sheds load, and {limits}. Make that constant: a run sheds at most a bus's load.",
        )
        assets.refuse(
            self._free & ramps,
            f"{limits} and a ramp limit could bind, which cannot be represented together.",
        )
        if not gives.all():
            self._notes.append(
                f"Left out, since they cannot give any power: {assets.listed(~gives)}."
            )
        if (certain := (self._wind | self._solar) & self._thermal).any():
            self._notes.append(
                Caveat(
                    f"{assets.listed(certain)} are units, not uncertain wind or sun, since they "
                    "are committable or have a cost or a ramp limit."
                )
            )

    def renewables(self, bus_count: int) -> Renewables:
        def placed(mw: Floats, which: Bools) -> Floats:
            return at_buses(mw[..., which], self._buses[which], bus_count)

        free, room_mw = self._free & self._most_mw.any(axis=0), self._most_mw - self._least_mw
        wind, solar = (kind & free & room_mw.any(axis=0) for kind in (self._wind, self._solar))
        other = free & ~wind & ~solar
        self._tell("The uncertain wind, by case.wind_pattern, is", wind)
        self._tell("Solar, by case.solar_pattern, is", solar)
        self._tell("The profile, known in advance, is", other)
        if not wind.any():
            self._notes.append(
                "No free generator's carrier matches case.wind_pattern, so there is no wind."
            )
        if self._least_mw[:, wind | solar].any():
            self._notes.append(
                "The minimum output of wind and solar is certain, and must be taken."
            )
        installed_mw = np.maximum(self._p_nom, self._most_mw.max(axis=0))
        return Renewables(
            placed(room_mw, wind),
            placed(installed_mw, wind),
            placed(room_mw, solar),
            placed(installed_mw, solar),
            placed(self._least_mw, free),
            placed(np.where(other, self._most_mw, self._least_mw), free),
        )

    def _tell(self, what: str, which: Bools) -> None:
        if which.any():
            labels = zip(self._assets.text("carrier"), self._assets.names, which, strict=True)
            kinds = dict.fromkeys(carrier or name for carrier, name, is_one in labels if is_one)
            size = f"{counted(which.sum(), 'generator')} of {self._p_nom[which].sum():,.1f} MW"
            self._notes.append(f"{what} {size}: {some(kinds)}.")

    def shedding_units(self, units: Sequence[Unit]) -> tuple[str, ...]:
        """Load is shed last, so one that is cheaper than a real unit is a unit itself."""
        named = {self._assets.names[at] for at in np.flatnonzero(self._sheds)}
        real = (u.cost.segments(u.pmin_mw, u.pmax_mw) for u in units if u.name not in named)
        highest = max((part.last_price for parts in real for part in parts), default=0.0)
        prices = {unit.name: unit.full_load_price for unit in units if unit.name in named}
        if cheap := [repr(name) for name, price in prices.items() if price < highest]:
            self._notes.append(
                Caveat(
                    f"{some(cheap)} match case.shedding_pattern, but cost less than some unit. So "
                    "they are units, and their output does not count as unserved energy."
                )
            )
        if last := tuple(name for name, price in prices.items() if price >= highest):
            self._notes.append(
                f"By case.shedding_pattern, {some(map(repr, last))} shed load. In solve they are "
                "units, as in PyPSA, and their output is load that is not served."
            )
        return last

    def drafts(self) -> list[Draft]:
        assets, always_on = self._assets, self._thermal & ~self._committable
        up_h, down_h = (
            assets.constant(f"{x}_time_before", self._committable) for x in ("up", "down")
        )
        drafts, initial_mw = [], self._initial_mw
        for at in np.flatnonzero(self._thermal).tolist():
            figures = self._limits_and_costs(at)
            if always_on[at] or (up_h[at] > 0 and down_h[at] <= 0):
                figures |= {} if always_on[at] else {"initial_h": up_h[at]}
                has_ramps = any(math.isfinite(figures[ramp]) for ramp in RAMPS)
                if has_ramps and not math.isnan(initial_mw[at]):
                    figures["initial_mw"] = initial_mw[at]
            else:  # with both at 0, it has been off for long enough
                figures["initial_h"] = -(down_h[at] or max(figures["min_down_h"], 1))
            drafts.append(Draft(assets.names[at], int(self._buses[at]), figures))
        if always_on.any():
            self._notes.append(f"Always on, since not committable: {assets.listed(always_on)}.")
        self._warn_of_ramps()
        return drafts

    def _limits_and_costs(self, at: int) -> Cells:
        given = {column: float(values[at]) for column, values in self._figures.items()}
        figures = {"pmin_mw": float(self._least_mw[0, at]), "pmax_mw": float(self._most_mw[0, at])}
        figures |= {column: given[column] for column in COSTS | RAMPS}
        if self._committable[at]:
            return figures | {column: given[column] for column in OF_COMMITTABLES}
        return figures | {"must_run": 1.0}

    def _warn_of_ramps(self) -> None:
        """Each of PyPSA's two ramp rows also binds in the hour of the opposite switch."""
        ramps_mw = (self._figures[ramp] for ramp in RAMPS)
        up, down, start, stop = (np.where(np.isinf(mw), self._p_nom, mw) for mw in ramps_mw)
        floor_mw = np.maximum(start - up, stop - down)
        if (
            held := self._thermal & self._committable & (floor_mw > self._least_mw[0] + 1e-9)
        ).any():
            self._notes.append(
                Caveat(
                    f"PyPSA may find a higher cost: its ramp constraints also keep "
                    f"{self._assets.listed(held)} above their minimum output just after a start "
                    "or before a stop. That ends if ramp_limit_start_up and ramp_limit_shut_down "
                    "are at most p_min_pu plus the ramp."
                )
            )

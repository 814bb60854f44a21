"""PyPSA's generators, as units, wind, solar and profile."""

import math
import re
from typing import NamedTuple

import numpy as np

from sim.cases.drafts import Draft
from sim.cases.keys import PypsaOptions
from sim.cases.pypsa.assets import Assets, at_buses, varies
from sim.cases.units import Figures
from sim.errors import InputError
from sim.words import Caveat, counted, some
from solvers.model.arrays import Bools, Floats, Ints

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
        self, assets: Assets, buses: Ints, options: PypsaOptions, notes: list[str]
    ) -> None:
        self._assets, self._buses, self._notes = assets, buses, notes
        self._p_nom = p_nom = assets.capacity("p_nom")
        self._committable = committable = assets.flag("committable")
        least_mw, most_mw = (assets.series(f"p_{end}_pu") * p_nom for end in ("min", "max"))
        set_mw = assets.series("p_set")
        is_set = ~np.isnan(set_mw)
        crossed = (
            (least_mw > most_mw + 1e-9) | (set_mw < least_mw - 1e-9) | (set_mw > most_mw + 1e-9)
        )
        assets.refuse(crossed.any(axis=0), "p_min_pu, p_set and p_max_pu must rise in that order.")
        assets.refuse(committable & is_set.any(axis=0), "a committable one cannot have p_set.")
        self._most_mw = np.where(is_set, set_mw, most_mw)
        self._least_mw = np.minimum(np.where(is_set, set_mw, least_mw), self._most_mw)
        assets.refuse((self._least_mw < 0).any(axis=0), "output below 0 cannot be represented.")
        assets.pass_over("efficiency")  # it counts only in global constraints
        self._figures = {
            column: assets.constant(name)
            for column, name in (COSTS | OF_COMMITTABLES | RAMPS).items()
        }
        self._wind = self._matching(options.wind_pattern, "wind_pattern")
        self._solar = self._matching(options.solar_pattern, "solar_pattern") & ~self._wind
        self._sort()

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
        ramps = (figures["ramp_up_mw"] < 1) | (figures["ramp_down_mw"] < 1)
        is_meant = self._wind | self._solar | assets.has_series("p_max_pu")
        self._free = ~committable & (varying | (is_meant & ~costs & ~ramps))
        gives = self._most_mw.any(axis=0)
        self._thermal = gives & ~self._free
        pays_anyway = committable & ((figures["cost_fixed"] < 0) | (figures["shutdown_cost"] != 0))
        why = "its output limits vary in time, so it is wind, solar or profile, which"
        assets.refuse(committable & varying, "a committable one's limits cannot vary in time.")
        assets.refuse(self._free & costs & gives, f"{why} are free. Set its marginal_cost to 0.")
        assets.refuse(self._free & ramps & gives, f"{why} have no ramp limits.")
        assets.refuse(pays_anyway & ~gives, "it gives no power, yet has costs. Set active=False.")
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

    def drafts(self) -> list[Draft]:
        assets, always_on = self._assets, self._thermal & ~self._committable
        up_h, down_h, initial_mw = map(
            assets.constant, ("up_time_before", "down_time_before", "p_init")
        )
        drafts = []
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
        self._doubt_ramps()
        return drafts

    def _limits_and_costs(self, at: int) -> Figures:
        given = {column: float(values[at]) for column, values in self._figures.items()}
        figures = {"pmin_mw": float(self._least_mw[0, at]), "pmax_mw": float(self._most_mw[0, at])}
        figures |= {column: given[column] for column in COSTS}
        for ramp in RAMPS:
            applies = not math.isnan(given[ramp]) and (
                self._committable[at] or ramp.startswith("ramp")
            )
            figures[ramp] = given[ramp] * float(self._p_nom[at]) if applies else math.inf
        if self._committable[at]:
            return figures | {column: given[column] for column in OF_COMMITTABLES}
        return figures | {"must_run": 1.0}

    def _doubt_ramps(self) -> None:
        """Each of PyPSA's two ramp rows also binds in the hour of the opposite switch."""
        up, down, start, stop = (np.nan_to_num(self._figures[ramp], nan=1.0) for ramp in RAMPS)
        floor_mw = np.maximum(start - up, stop - down) * self._p_nom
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

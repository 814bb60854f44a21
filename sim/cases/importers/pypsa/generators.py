"""PyPSA's generators, as units, wind, solar and profile."""

import math

import numpy as np

from sim.cases.importers.drafts import Draft
from sim.cases.importers.pypsa.assets import TOKEN_COST, Assets, times, varies
from sim.cases.importers.pypsa.branches import SWITCHING_COSTS
from sim.cases.importers.pypsa.fuels import Carriers
from sim.cases.importers.pypsa.optimum import Optimum
from sim.cases.importers.pypsa.renewables import PROFILE, SOLAR, WIND, PypsaRenewable
from sim.cases.importers.pypsa.shedding import matching
from sim.cases.importers.pypsa.snapshots import Snapshots
from sim.cases.importers.pypsa.varying_limits import within_pypsas_rules
from sim.cases.keys import PypsaOptions
from sim.cases.rows import Cells
from sim.cases.tables.outages import MeanTimes
from sim.words import Caveat
from solvers.model.arrays import Bools, Floats, Ints

AMPLE = 10  # times all that can be taken, so that an unlimited generator stays so if the load errs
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


class PypsaGenerators:
    """Its series are (snapshots, generators), in MW that the bus gets."""

    _least_mw: Floats
    _most_mw: Floats

    def __init__(
        self,
        assets: Assets,
        buses: Ints,
        optimum: Optimum,
        carriers: Carriers,
        snapshots: Snapshots,
        taken_mw: float,
        options: PypsaOptions,
        notes: list[str],
    ) -> None:
        """`taken_mw` is the most that loads and stores can take."""
        self._assets, self._buses, self._notes = assets, buses, notes
        self._carriers, self._snapshots = carriers, snapshots
        self._committable = assets.flag("committable")
        self._wind = matching(assets, options, "wind_pattern")
        self._solar = matching(assets, options, "solar_pattern") & ~self._wind
        self.sheds = matching(assets, options, "shedding_pattern")
        self._read_limits(optimum.capacity(assets, "p_nom", unlimited=True), taken_mw)
        self._refuse_costs_without_output()
        if (idle := assets.counts & ~self._has_output).any():
            notes.append(f"Left out, since they cannot give any power: {assets.listed(idle)}.")
        assets.leave_out(~self._has_output)
        self._read_figures()
        self._least_mw, self._most_mw = within_pypsas_rules(
            assets, self._least_mw, self._most_mw, self._figures, options.limits_override
        )
        self._sort()

    @property
    def _has_output(self) -> Bools:
        can_run = self._least_mw <= self._most_mw
        return (can_run & ((self._least_mw != 0) | (self._most_mw != 0))).any(axis=0)

    def _read_limits(self, p_nom: Floats, taken_mw: float) -> None:
        assets, committable = self._assets, self._committable
        p_nom = np.where(assets.counts, p_nom, 0.0)
        self._sign = sign = assets.constant("sign", p_nom != 0)  # 0.001 makes its figures kW
        assets.refuse(sign == 0, "with a sign of 0 it gives no power. Remove it.")
        sign[sign == 0] = 1.0
        least, most = (times(assets.series(f"p_{x}_pu", p_nom != 0), p_nom) for x in ("min", "max"))
        fixed = assets.series("p_set")
        is_set = ~np.isnan(fixed)
        is_crossed = least > most + 1e-9  # a committable one is then off
        assets.refuse(
            ((is_crossed & ~committable) | (fixed < least - 1e-9) | (fixed > most + 1e-9)).any(0),
            "p_min_pu, p_set and p_max_pu must rise in that order.",
        )
        assets.refuse(
            committable & is_set.any(axis=0),
            "a committable one's p_set cannot be represented. Give it as p_min_pu and p_max_pu.",
        )
        least, most = np.where(is_set, fixed, least), np.where(is_set, fixed, most)
        least = np.where(is_crossed & committable, least, np.minimum(least, most))
        least_mw, most_mw = np.where(sign > 0, [least, most], [most, least]) * sign + 0.0
        assets.refuse(
            committable & (np.minimum(least_mw, most_mw) < 0).any(axis=0),
            "output below 0 cannot be represented if it is committable.",
        )
        self._is_endless = is_endless = np.isinf(p_nom)
        ample_mw = AMPLE * max(taken_mw - least_mw[:, ~is_endless].clip(max=0).sum(1).min(), 1.0)
        if is_endless.any():
            cause = "p_nom is infinite, which needs a least output of 0 and no commitment."
            assets.refuse(is_endless & (committable | least_mw.any(axis=0)), cause)
            self._notes.append(f"Without a limit, {assets.listed(is_endless)} get {ample_mw:g} MW.")
        self._least_mw, self._most_mw = np.nan_to_num(
            [least_mw, most_mw], posinf=ample_mw, neginf=-ample_mw
        )
        self._p_nom = np.where(is_endless, ample_mw, p_nom * abs(sign))
        module = assets.constant("p_nom_mod", committable & (p_nom != 0))
        cause = "several modules of p_nom_mod cannot be represented. Make each a generator."
        assets.refuse((module > 0) & ~np.isclose(module, p_nom), cause)

    def _refuse_costs_without_output(self) -> None:
        """One that is on at first pays until it may stop, and then the cheaper of on and off."""
        assets = self._assets
        idle = self._committable & ~self._has_output
        stand_by, start, stop = (assets.series(cost, idle) for cost in SWITCHING_COSTS)
        up_h, down_h, least_h = (
            assets.constant(name, idle)
            for name in ("up_time_before", "down_time_before", "min_up_time")
        )
        must_stop = (self._least_mw > self._most_mw).any(axis=0)
        pays = stand_by.any(axis=0) & ((up_h < least_h) | (stop[0] > 0))
        pays = (up_h > 0) & (down_h <= 0) & (pays | (must_stop & stop.any(axis=0)))
        earns = np.any([stand_by < 0, start < 0, stop < 0], axis=(0, 1))
        assets.refuse(
            idle & (pays | earns),
            "it gives no power, yet PyPSA charges its stand_by_cost, start_up_cost or "
            "shut_down_cost, which cannot be represented. Set its up_time_before to 0.",
        )

    def _read_figures(self) -> None:
        assets, committable = self._assets, self._committable
        figures = {c: assets.constant(name, committable) for c, name in OF_COMMITTABLES.items()}
        self._prices = self._where_it_counts(assets.series("marginal_cost") / self._sign)
        squared = self._where_it_counts(assets.series("marginal_cost_quadratic") / self._sign**2)
        cause = "marginal_cost_quadratic varies in time, which cannot be represented."
        assets.refuse(varies(squared), cause)
        up_h, down_h = (assets.constant(f"{x}_time_before", committable) for x in ("up", "down"))
        # With both at 0, it has been off for long enough.
        off_h = np.where(down_h != 0, down_h, np.maximum(figures["min_down_h"], 1))
        figures["initial_h"] = np.where((up_h > 0) & (down_h <= 0), up_h, -off_h)
        figures["initial_mw"] = self._initial_mw = assets.constant("p_init") * self._sign
        self._figures = figures | {"cost_quadratic": squared[0]} | self._ramps_mw()
        events, share = map(assets.constant, ("maintenance_events", "maintenance_pu"))
        assets.pass_over("maintainable", where=(events == 0) | (share == 0))

    def _where_it_counts(self, costs: Floats) -> Floats:
        """Where it has no output, a cost that is steady elsewhere is taken to stay so."""
        counts = (self._least_mw != 0) | (self._most_mw != 0)
        highest = np.nan_to_num(np.fmax.reduce(np.where(counts, costs, np.nan)))
        return np.where(varies(np.where(counts, costs, highest)), costs, highest)

    def _ramps_mw(self) -> dict[str, Floats]:
        """PyPSA has a row for each direction, in which a limit that is not given is p_nom."""
        assets, ramps = self._assets, {}
        least_mw, most_mw = (
            np.vstack([self._initial_mw, x]) for x in (self._least_mw, self._most_mw)
        )
        rise_mw, fall_mw = most_mw[1:] - least_mw[:-1], most_mw[:-1] - least_mw[1:]
        given = {ours: assets.series(name, ~self._is_endless, True) for ours, name in RAMPS.items()}
        pair = [given["ramp_up_mw"], given["ramp_down_mw"]]
        given["ramp_up_mw"], given["ramp_down_mw"] = np.where(self._sign > 0, pair, pair[::-1])
        self._ramps_bind = np.zeros(len(assets), dtype=bool)
        for running, edge, swing_mw in (
            ("ramp_up_mw", "startup_ramp_mw", rise_mw),
            ("ramp_down_mw", "shutdown_ramp_mw", fall_mw),
        ):
            shares = [given[running], given[edge]]
            has_row = ~np.isnan(shares).all(axis=0)
            for column, share in zip((running, edge), shares, strict=True):
                by_default = has_row & (np.fmax.reduce(swing_mw, initial=0) > self._p_nom)
                by_default |= has_row & (self._most_mw.max(axis=0) > self._p_nom)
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
        """(2, snapshots, generators): the least and the most weighted output, in PyPSA's own unit.

        It refuses limits on their sums that could bind.
        """
        least_mw = np.where(self._committable, 0.0, self._least_mw)
        most_mw = np.where(self._is_endless & (self._most_mw > 0), np.inf, self._most_mw)
        range_mwh = times(weights[:, None], np.sort([least_mw, most_mw] / self._sign, axis=0))
        least_mwh, most_mwh = range_mwh.sum(axis=1)
        instead = "A StorageUnit that cannot charge holds a budget of energy."
        for name, binds in {
            "e_sum_min": self._assets.constant("e_sum_min") > least_mwh,
            "e_sum_max": self._assets.constant("e_sum_max") < most_mwh,
        }.items():
            self._assets.refuse(binds, f"{name} could bind, which cannot be represented. {instead}")
        return range_mwh

    def _sort(self) -> None:
        assets, committable, prices = self._assets, self._committable, self._prices
        is_curved, is_named = self._figures["cost_quadratic"] != 0, self._wind | self._solar
        self.sheds &= (prices.any(axis=0) | is_curved) & ~committable & ~self._least_mw.any(axis=0)
        varying = varies(self._least_mw) | varies(self._most_mw) | assets.has_series("p_max_pu")
        is_plain = ~(committable | is_curved | varies(prices) | self._ramps_bind | self.sheds)
        is_plain &= (self._least_mw >= 0).all(axis=0) & ~self._carriers.emits
        gives = self._has_output
        self._free = gives & is_plain & (is_named | (varying & (abs(prices[0]) <= TOKEN_COST)))
        self._thermal = gives & ~self._free
        if (certain := is_named & self._thermal).any():
            self._notes.append(
                Caveat(
                    f"{assets.listed(certain)} are units, not uncertain wind or sun, since they "
                    "are committable, emit, take power, or have a ramp limit or several prices."
                )
            )
        # A unit's Pmax is never below 0, so what one must take is load.
        self.drawn_mw = np.where(self._thermal, -self._most_mw.min(axis=0), 0.0).clip(0)
        is_fixed = (self._least_mw + self.drawn_mw == 0).all(axis=0) & ~varies(self._most_mw)
        is_fixed &= self.drawn_mw > 0
        assets.refuse(
            (self.drawn_mw > 0) & (varies(prices) | (is_fixed & (prices.any(axis=0) | is_curved))),
            "it must take power, at a marginal_cost that cannot be represented. Make that part a "
            "Load: its cost is a constant.",
        )
        self._thermal &= ~is_fixed
        if self.drawn_mw.any():
            self._notes.append(
                f"{assets.listed(self.drawn_mw > 0)} must take power, up to "
                f"{self.drawn_mw.sum():,.1f} MW. That is added to the load and to their output."
            )

    def renewables(self) -> list[PypsaRenewable]:
        assets, carriers = self._assets, self._assets.text("carrier")
        least_mw, most_mw = map(self._snapshots.hourly, (self._least_mw, self._most_mw))
        kinds = np.select([self._wind, self._solar], [WIND, SOLAR], PROFILE)
        return [
            PypsaRenewable(
                assets.names[at],
                carriers[at],
                int(kinds[at]) if (least_mw[:, at] < most_mw[:, at]).any() else PROFILE,
                int(self._buses[at]),
                least_mw[:, at],
                most_mw[:, at],
                float(self._p_nom[at]),
                float(self._prices[0, at]),
            )
            for at in np.flatnonzero(self._free).tolist()
        ]

    def drafts(self, carbon_price: float) -> list[Draft]:
        assets, snapshots = self._assets, self._snapshots
        is_plant = ~(self._wind | self._solar | self.sheds | (self._least_mw < 0).any(axis=0))
        burning, hourly_t = self._carriers.figures(self._thermal, is_plant, self._sign, self._notes)
        least_mw, most_mw, prices = map(
            snapshots.hourly,
            (self._least_mw, self._most_mw, self._prices + carbon_price * hourly_t),
        )
        drafts = []
        for at in np.flatnonzero(self._thermal).tolist():
            figures, shift_mw = self._cells(at) | burning[at], float(self.drawn_mw[at])
            price = prices[:, at] - 2 * figures["cost_quadratic"] * shift_mw
            if shift_mw:
                figures["cost_fixed"] = -shift_mw * (
                    price[0] + figures["cost_quadratic"] * shift_mw
                )
                figures |= {k: figures[k] + shift_mw for k in figures.keys() & {"initial_mw"}}
            outages = MeanTimes() if shift_mw or self._sign[at] < 0 else None
            drafts.append(Draft(assets.names[at], int(self._buses[at]), figures, outages))
            drafts[-1].set_hourly(least_mw[:, at] + shift_mw, most_mw[:, at] + shift_mw, price)
        if (always_on := self._thermal & ~self._committable).any():
            self._notes.append(f"Always on, since not committable: {assets.listed(always_on)}.")
        coupled = self._thermal & (self._committable | self._ramps_bind)
        if snapshots.are_held and coupled.any():
            self._notes.append(
                Caveat(
                    f"{assets.listed(coupled)} may start, stop and ramp in every hour, and in "
                    "PyPSA only between snapshots, so PyPSA may find a higher cost."
                )
            )
        self._warn_of_ramps()
        return drafts

    def _cells(self, at: int) -> Cells:
        """PyPSA counts ramps and times in snapshots. A held one's step is made within an hour."""
        given = {column: float(values[at]) for column, values in self._figures.items()}
        step_h, figures = self._snapshots.step_h, {c: given[c] for c in ("cost_quadratic", *RAMPS)}
        for ramp in ("ramp_up_mw", "ramp_down_mw"):
            figures[ramp] /= min(step_h, 1.0)
        if self._committable[at]:
            figures |= {column: given[column] for column in OF_COMMITTABLES}
            for time in ("min_up_h", "min_down_h", "initial_h"):
                hours = math.ceil(round(abs(given[time]) * step_h, 4))
                figures[time] = math.copysign(hours, given[time])
        else:
            figures["must_run"] = 1.0
        has_ramps = any(math.isfinite(figures[ramp]) for ramp in RAMPS)
        if has_ramps and figures.get("initial_h", 1) > 0 and not math.isnan(given["initial_mw"]):
            figures["initial_mw"] = given["initial_mw"]
        return figures

    def _warn_of_ramps(self) -> None:
        """Each of PyPSA's two ramp rows also binds in the hour of the opposite switch."""
        ramps_mw = (self._figures[ramp] for ramp in RAMPS)
        up, down, start, stop = (np.where(np.isinf(mw), self._p_nom, mw) for mw in ramps_mw)
        floor_mw = np.maximum(start - up, stop - down)
        is_higher = floor_mw > self._least_mw.min(axis=0) + 1e-9
        if (held := self._thermal & self._committable & is_higher).any():
            self._notes.append(
                Caveat(
                    f"PyPSA may find a higher cost: its ramp constraints also keep "
                    f"{self._assets.listed(held)} above their minimum output just after a start "
                    "or before a stop. That ends if ramp_limit_start_up and ramp_limit_shut_down "
                    "are at most p_min_pu plus the ramp."
                )
            )

"""The network's part of the intraday checks. Arrays have shape (realizations, ...)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sim.audit.decisions import reserve_test
from sim.audit.decisions.batch import Batch
from sim.audit.decisions.forecasts import WIND
from sim.audit.decisions.outlook import Outlook
from sim.audit.findings import TOLERANCE_MW, Bools, Floats, Site
from sim.audit.physics.delivery import DeliveryProgram
from sim.audit.reading.network_files import NetworkHours
from sim.audit.reading.quantities import LOAD, SOLAR

ALLOWED_MW = 1e-4  # of undeliverable load, in a test that passes
NOISE_MW = 1e-8
SAMPLE_SIZE = 200  # checks of one policy that are solved again
SAMPLE_ELEMENTS = 60_000  # and at most so many buses and lines in all of them
TRIALS = 4  # units that are tried one by one, in each of those checks


@dataclass(frozen=True, eq=False)
class ReserveCheck:
    """One reserve test in every realization, as the replay finds it."""

    site: Site
    now: int
    hour: int
    logged: Mapping[str, Floats]
    stressed: reserve_test.Expected  # each forecast, moved by its share of the margin
    store_mw: Floats  # (realizations, stores): what can be delivered
    before_mw: Floats  # (realizations, units): what can be delivered before the additions
    after_mw: Floats
    deficit_mw: Floats  # of the margin after the additions; negative if there is some to spare
    outlook: Outlook  # after the additions


def fails_by_lines(logged: Mapping[str, Floats]) -> Bools:
    return logged["undeliverable_mw"] > ALLOWED_MW - NOISE_MW


class NetworkTest:
    def __init__(self, batch: Batch, stored: NetworkHours, checks: Mapping[str, Floats]) -> None:
        self._batch, self._stored, self._network = batch, stored, stored.network
        topology = self._network.topology
        self._program, self._no_line = DeliveryProgram(topology), len(topology.lines)
        size = min(SAMPLE_SIZE, SAMPLE_ELEMENTS / (len(topology.buses) + len(topology.lines)))
        first = batch.site.realization[0, 0]
        quota = np.ceil(max(size, 3) * np.array([first, first + batch.count]) / batch.realizations)
        self._sample = _sample(checks, int(quota[1] - quota[0]))
        self._check_names(checks)

    def check_absent(self, site: Site, logged: Mapping[str, Floats], may_name: bool) -> None:
        """For the triggers other than the reserve test."""
        mw = logged["undeliverable_mw"]
        site.flag("undeliverable_mw is logged without a reserve test", ~np.isnan(mw), mw, "MW")
        named = (logged["line"] < self._no_line) & (not may_name)
        site.flag("a check that knows no lines names one", named, measure="row")

    def check(self, test: ReserveCheck) -> None:
        load_mw = self._located_mw(test, LOAD)
        free_mw = self._free_mw(test) + np.maximum(-load_mw, 0)
        load_mw = np.maximum(load_mw, 0)
        self._check_bounds(test, load_mw - free_mw - self._network.at_buses(test.before_mw))
        nearer = self._batch.policy.lead_hours - (test.hour - test.now)
        for row in np.flatnonzero(self._sample[:, test.hour - 1, nearer]).tolist():
            self._solve_again(test, row, free_mw[row], load_mw[row])

    def _check_names(self, checks: Mapping[str, Floats]) -> None:
        batch, topology, line = self._batch, self._network.topology, checks["line"]
        limited = np.isfinite(np.vstack(topology.limits_mw(slice(None)))).any(axis=0)
        named = ~np.isnan(line) & (line != self._no_line)
        unknown = named & ~np.isin(line, np.flatnonzero(limited))
        site = batch.site.along()
        site.flag("a check names a line that is unknown or has no limit", unknown, 1, "row")
        site.flag("a check that passed names a line", named & (checks["passed"] == 1), 1, "row")
        for stage in ("adjustment", "uncovered"):
            rows = batch.rows_of(stage)
            due = line[
                rows["realization"], np.clip(rows["hour"], 1, batch.hours) - 1, rows["nearer"]
            ]
            rule = f"the log of '{stage}' does not name its check's line"
            batch.site_of(rows).flag(rule, np.abs(rows["line"] - due) > 0, measure="row")

    def _free_mw(self, test: ReserveCheck) -> Floats:
        """(realizations, buses): the most from all but the units."""
        network, seen = self._network, test.now - 1
        guess_mw = np.tile(network.wind_mw[test.hour - 1], (self._batch.count, 1))
        if seen >= 1:
            guess_mw += self._stored.buses["wind_mw"][:, seen - 1] - network.wind_mw[seen - 1]
        free_mw = network.shared_wind_mw(test.stressed[WIND], guess_mw)
        free_mw += network.profile_max_mw[test.hour - 1] + self._located_mw(test, SOLAR)
        return free_mw + network.stores_at_buses(np.maximum(test.store_mw, 0))

    def _located_mw(self, test: ReserveCheck, name: str) -> Floats:
        """(realizations, buses)"""
        total_mw = test.stressed[name] if name in self._batch.case.uncertain else None
        mw = self._network.located_mw(name, test.hour - 1, total_mw)
        return np.broadcast_to(mw, (self._batch.count, mw.shape[-1]))

    def _check_bounds(self, test: ReserveCheck, lacking_mw: Floats) -> None:
        """What holds of every check. `lacking_mw` is each bus's load less its own supply."""
        site, logged = test.site, test.logged
        mw, failed = logged["undeliverable_mw"], logged["passed"] == 0
        missing = ~np.isnan(logged["passed"]) & np.isnan(mw)
        site.flag("a reserve test has no finite undeliverable_mw", missing, mw, "")
        unlimited_mw = np.maximum(self._network.in_parts(lacking_mw), 0).sum(axis=1)
        site.at_most("undeliverable_mw is less than lines without limits leave", unlimited_mw, mw)
        too_much = (logged["passed"] == 1) & (mw > ALLOWED_MW + NOISE_MW)
        site.flag("a check passed with undeliverable load", too_much, mw, "MW")

        added_mw, named = mw - unlimited_mw, logged["line"] != self._no_line
        lossless = not len(self._network.topology.lossy)  # losses add to it too
        unnamed = failed & ~named & (added_mw > ALLOWED_MW + TOLERANCE_MW) & lossless
        site.flag("the lines add to what is shed, but none is named", unnamed, added_mw, "MW")
        idle = failed & named & (mw < np.maximum(lacking_mw.sum(axis=1), 0) + NOISE_MW)
        site.flag("a line is named although the lines add nothing to what is shed", idle, 1, "row")

        uncovered_mw = np.nan_to_num(logged["uncovered_mw"])
        unchanged = (test.after_mw == test.before_mw).all(axis=1)
        least_mw = np.maximum(test.deficit_mw, np.where(unchanged, mw - ALLOWED_MW, 0))
        due_mw = np.clip(uncovered_mw, least_mw, np.maximum(test.deficit_mw, mw))
        site.equal(reserve_test.UNCOVERED_RULE, uncovered_mw, due_mw, "MW", failed)

    def _solve_again(self, test: ReserveCheck, row: int, free_mw: Floats, load_mw: Floats) -> None:
        least_mw = -self._network.at_buses(test.outlook.intake_mw(test.hour)[row])

        def solve(unit_mw: Floats) -> tuple[float, Bools]:
            most_mw = free_mw + self._network.at_buses(unit_mw)
            shed_mw = load_mw + self._network.at_buses(np.maximum(-unit_mw, 0))
            return self._program.solve(test.hour, least_mw, most_mw, load_mw, shed_mw)

        site = test.site.at(realization=test.site.realization[row])
        logged = {name: values[row] for name, values in test.logged.items()}
        before_mw, after_mw, fleet = test.before_mw[row], test.after_mw[row], test.outlook.fleet
        shed_mw, full = solve(before_mw)
        site.agree("undeliverable_mw is wrong", logged["undeliverable_mw"], shed_mw)
        if logged["passed"] == 1 or np.isnan(shed_mw):
            return
        topology = self._network.topology
        if 0 <= logged["line"] < self._no_line:
            # A line with a shadow price is at its limit in every optimal solution.
            line = int(logged["line"])
            rule = "a check names a line that does not bind"
            site.at(line=topology.lines[line]).flag(rule, not full[line], measure="row")

        changed, units = np.flatnonzero(after_mw > before_mw), np.arange(len(fleet))
        left_mw = solve(after_mw)[0] if len(changed) and shed_mw > 0 else shed_mw
        uncovered_mw, deficit_mw = np.nan_to_num(logged["uncovered_mw"]), test.deficit_mw[row]
        due_mw = np.maximum(deficit_mw, left_mw)
        if max(due_mw, uncovered_mw) > ALLOWED_MW + TOLERANCE_MW:
            site.agree("uncovered_mw is not what the network leaves", uncovered_mw, due_mw)

        gain_mw = after_mw - before_mw
        for unit in changed[deficit_mw + gain_mw[changed] < -TOLERANCE_MW][:TRIALS]:
            without_mw = solve(np.where(units == unit, before_mw, after_mw))[0]
            rule, needless = "the cover could do without a change", without_mw < left_mw + NOISE_MW
            site.at(unit=fleet.name[unit]).flag(rule, needless, gain_mw[unit], "MW")

        if left_mw > ALLOWED_MW:
            lead = test.hour - test.now
            idle_mw = reserve_test.startable_mw(test.outlook, test.hour, lead)[row]
            if idle_mw.any() and solve(after_mw + idle_mw)[0] < left_mw - TOLERANCE_MW:
                for unit in np.argsort(-idle_mw)[: min(TRIALS, np.count_nonzero(idle_mw))]:
                    with_mw = solve(after_mw + idle_mw * (units == unit))[0]
                    rule = "load is left undeliverable although the unit could start and help"
                    site.at(unit=fleet.name[unit]).at_most(rule, left_mw - ALLOWED_MW, with_mw)


def _sample(checks: Mapping[str, Floats], size: int) -> Bools:
    """(realizations, hours, leads): up to `size` reserve tests, in equal parts by their outcome."""
    mw, passed = checks["undeliverable_mw"], checks["passed"] == 1
    kinds = [passed & ~np.isnan(mw), ~passed & (mw <= ALLOWED_MW), ~passed & (mw > ALLOWED_MW)]
    cells = sorted(map(np.flatnonzero, kinds), key=len)
    chosen, rng = np.zeros(mw.shape, dtype=bool), np.random.default_rng(0)
    for done, own in enumerate(cells):
        due = math.ceil((size - chosen.sum()) / (len(cells) - done))
        chosen.flat[rng.permutation(own)[:due]] = True
    return chosen

"""A backtest, from a case to summary.json."""

import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sim.backtest.calendar import Span
from sim.backtest.hindsight import ASSUMED_LEAD_HOURS, hindsight_warnings
from sim.backtest.rolling import RollingPolicy
from sim.backtest.stretches import Stretches
from sim.backtest.summary import daily_figures
from sim.backtest.weather import RecordedWeather
from sim.cli.progress import Progress
from sim.commands.backtest import BacktestSettings
from sim.config.settings import POLICY_ORDER
from sim.plans import rules_to_json
from sim.results.files import write_json
from sim.results.folder import Folder
from sim.results.tables import commitment_frame, write_csv, write_parquet
from sim.study.cases import files_read, require_cheaper_than_shedding
from sim.study.planning import planning_settings
from sim.wind import load_errors
from solvers.compiled.warm_up import compile_kernels
from solvers.stages import Rules
from solvers.workers import Workers


class Backtest:
    """Implements `sim.study.job.Work`."""

    def __init__(self, settings: BacktestSettings, span: Span) -> None:
        self.case, self.input_files = span.case(), files_read(settings)
        require_cheaper_than_shedding(self.case)
        self._settings, self._span = settings, span
        self._prior = load_errors(settings.error_curve)
        self._planning = planning_settings(settings, settings.mip.settings)
        self._policies = [n for n in POLICY_ORDER if n in (settings.policies or POLICY_ORDER)]

    def execute(self, folder: Folder, workers: int, progress: Progress) -> None:
        stretches = {name: Stretches(folder, name, self._span) for name in self._policies}
        folder.begin("simulating")
        self._simulate(stretches, workers, progress)
        for table in ("hours", "dispatch", "events"):
            parts = (part for own in stretches.values() for part in own.tables(table))
            write_parquet(folder / f"{table}.parquet", parts)
        write_parquet(
            folder / "forecasts.parquet", stretches[self._policies[0]].tables("forecasts")
        )
        write_csv(folder / "commitment.csv", self._plan_rows(stretches, tails=False))
        write_csv(folder / "tails.csv", self._plan_rows(stretches, tails=True))
        write_json(folder / "rules.json", {name: self._rules(s) for name, s in stretches.items()})
        weather = self._weather()
        weather.open_gate(self._span.days[-1])
        write_json(folder / "wind.json", weather.errors.describe())
        totals = {name: own.daily_totals() for name, own in stretches.items()}
        write_csv(folder / "realizations.csv", totals.values())
        folder.write_summary(self._summary(stretches, totals))

    def _simulate(self, stretches: dict[str, Stretches], workers: int, progress: Progress) -> None:
        """The policies run side by side, and share what workers are left over."""
        compile_kernels(progress)
        stopping = threading.Event()

        def roll(name: str) -> None:
            def on_gate(days_done: int) -> None:
                if stopping.is_set():
                    raise KeyboardInterrupt
                progress(name, days_done, len(self._span.days))

            with Workers(max(1, workers // len(stretches))) as pool:
                parts = self._span, self._weather(), self._planning, pool, stretches[name]
                RollingPolicy(name, *parts, on_gate).run()

        try:
            with Workers(min(workers, len(stretches))) as lanes:
                lanes.map(roll, stretches)
        finally:
            stopping.set()

    def _weather(self) -> RecordedWeather:
        rules = Rules(None, self._planning.lead_hours, self._planning.lookahead_hours)
        hours_ahead = self._settings.intraday_lead_hours or ASSUMED_LEAD_HOURS, rules.reach_hours
        return RecordedWeather(self._span, self._prior, self._settings.calibration, *hours_ahead)

    def _plan_rows(self, stretches: dict[str, Stretches], tails: bool) -> Iterator[pd.DataFrame]:
        units = self.case.system.units
        scheduled = np.array([not unit.is_fast for unit in units])
        names = [unit.name for unit in units if not unit.is_fast]
        for policy, own in stretches.items():
            for day, plan in zip(self._span.days, own.plans(), strict=True):
                whole_day, tail = np.hsplit(plan.on[scheduled], [day.stop - day.first])
                frame = commitment_frame(policy, names, tail if tails else whole_day)
                frame["hour"] += day.stop if tails else day.first
                if tails:
                    frame.insert(1, "first_hour", day.first + 1)
                yield frame

    def _rules(self, stretches: Stretches) -> dict[str, Any]:
        daily = ("trigger", "next_hour_sd_mw")
        days = [
            {"first_hour": day.first + 1} | {key: rules_to_json(plan.rules)[key] for key in daily}
            for day, plan in zip(self._span.days, stretches.plans(), strict=True)
        ]
        lead_hours, lookahead_hours = self._planning.lead_hours, self._planning.lookahead_hours
        return {"lead_hours": lead_hours, "lookahead_hours": lookahead_hours, "days": days}

    def _summary(
        self, stretches: dict[str, Stretches], totals: dict[str, pd.DataFrame]
    ) -> dict[str, Any]:
        days, figures = self._span.days, daily_figures(totals)
        warnings = hindsight_warnings(self._span, self._prior, self._settings.intraday_lead_hours)
        for name, own in stretches.items():
            seconds, remarks = 0.0, []
            for day, plan in zip(days, own.plans(), strict=True):
                seconds += plan.solve_seconds
                remarks += [f"{day.label}, {text}" for text in plan.warnings]
            extras = {"objective": None, "equilibrium_chance": None, "solve_seconds": seconds}
            figures["policies"][name] |= extras
            if remarks:
                warnings.append(f"{remarks[0]} ({len(remarks)} such remarks on its plans in all)")
        if any(saving["fragile"] for saving in figures["savings"]):
            warnings.append(
                "A few days make up most of a saving, so its interval may be too narrow."
            )
        period = f"Figures are means per day, from {days[0].label} to {days[-1].label}."
        return {
            "case": self.case.name,
            "seed": self._settings.seed,
            "hours": self._span.hours,
            "realizations": 1,
            "days": len(days),
            **figures,
            "notes": [period, *self.case.notes],
            "warnings": warnings,
        }

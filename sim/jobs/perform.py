"""From an order to its study. Each is imported only when used, since the solvers take seconds."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import joblib
from threadpoolctl import threadpool_limits

from sim.cases.case_data import CaseData
from sim.cases.loading import read_case
from sim.cases.penalties import SCALED
from sim.jobs.commands import COMMANDS
from sim.jobs.request import Order
from sim.studies.job import Job, Launcher
from solvers.model.progress import Progress

_READING = "reading the case"


def perform(
    order: Order,
    path: Path,
    progress: Progress,
    cores: int | None = None,
    launcher: Launcher | None = None,
) -> None:
    """`cores` is this job's share of the machine, if it does not have it all."""
    name = order.config.command
    workers = order.config.values.get("workers") or cores or usable_cores()
    traits = COMMANDS[name].audited, COMMANDS[name].reported, order.runs_own_code
    with one_blas_thread():
        _study(order, Job(path, order.config, progress, workers, *traits, launcher))


def one_blas_thread() -> Any:
    """`workers` is the only source of threads. NumPy's own would spin on the same cores."""
    return threadpool_limits(1, user_api="blas")


def _study(order: Order, job: Job) -> None:
    name, settings = order.config.command, order.settings
    if name == "calibrate":
        from sim.studies.calibrate import calibrate

        return calibrate(settings, job)
    job.progress(_READING, 0, 1)
    case = _case(order)
    job.progress(_READING, 1, 1)
    if name == "solve":
        from sim.studies.solve import solve

        return solve(case, settings, job)
    job = job.storing({f"penalties.{key}": getattr(case.system.penalties, key) for key in SCALED})
    if name == "backtest":
        from sim.studies.backtest.study import backtest

        return backtest(case, settings, job)
    from sim.studies.run.study import run

    return run(case, settings, job)


def _case(order: Order) -> CaseData:
    settings, errs = order.settings, _errs(order.config.values.get("solar_error") or {})
    operated = order.config.command != "solve"
    how = {"gaps_allowed": True, "solar_errs": errs, "operated": operated}
    case = read_case(settings.case, settings.penalties, **how, given=order.config.given)
    if order.origin is None:
        return case
    # The origin has any warnings on lines that the user gave. Those of an import are as meant.
    again = [note for note in case.notes if not note.startswith("lines:")]
    notes = dict.fromkeys([*order.origin.notes, *again])
    return replace(case, name=order.origin.name, notes=tuple(notes))


def _errs(curve: Mapping[str, Any]) -> bool:
    """Of keys that are not checked yet."""
    sizes = curve.get("sd_percent")
    has_size = isinstance(sizes, list) and any(sizes) and curve.get("scale") != 0
    return bool(curve.get("file") or has_size)


def usable_cores() -> int:
    return int(joblib.cpu_count())  # it respects affinity and container limits

"""Deterministic commitment, to a proven gap."""

from dataclasses import replace
from functools import partial

import pyarrow as pa

from sim.cases.case_data import CaseData
from sim.cases.window import require_min_mwh_held, window
from sim.policies.milp_progress import shown
from sim.results.writing.folder import Folder
from sim.results.writing.tables import commitment_frame, unit_hours, write_csv, write_parquet
from sim.simulation.component_tables import network_tables, storage_table
from sim.studies.common import files_read
from sim.studies.job import Job
from sim.studies.settings import SolveSettings
from sim.words import Caveat
from solvers.milp.backend.outcome import InfeasibleError, Standing
from solvers.milp.problems.commitment import Commitment, solve_commitment
from solvers.milp.settings import MipSettings
from solvers.model.components.network import NetworkState
from solvers.model.components.storage import StorageHour
from solvers.model.progress import Progress

POLICY = "deterministic"  # the name of its schedule, so that `run plan=` can evaluate it
_SOFTER = (
    "solve must meet load and reserve in full. To price a shortfall instead, use: "
    "run error_curve=none policies=[deterministic]"
)


def solve(case: CaseData, settings: SolveSettings, job: Job) -> None:
    case = window(case, settings.start, settings.hours)
    require_min_mwh_held(case.system)
    if any(key.startswith("penalties") for key in job.config.typed):
        unused = "solve does not use penalties.*: it must meet load and reserve in full."
        case = replace(case, notes=(*case.notes, Caveat(f"{unused} To price them, use run.")))
    job.carry_out(partial(_work, case, settings.mip, job.progress), case, files_read(settings))


def _work(case: CaseData, mip: MipSettings, progress: Progress, folder: Folder) -> None:
    folder.begin("solving")
    with shown(progress, "commitment", standing := Standing(), mip):
        try:
            found = solve_commitment(case.system, mip, standing)
        except InfeasibleError as error:
            raise InfeasibleError(f"{error}\n{_SOFTER}") from None
    _write_schedule(folder, [unit.name for unit in case.system.units], found)
    if found.network:
        state = NetworkState(*(values[None] for values in found.network))
        for name, table in network_tables(
            case.system, state, range(case.system.hours), POLICY, 0, {}
        ).items():
            write_parquet(folder / f"{name}.parquet", [table])
    if found.stores:
        hourly = StorageHour(*(values[None] for values in found.stores))
        table = storage_table(case.system.stores, hourly, range(case.system.hours), POLICY, 0)
        write_parquet(folder / "storage.parquet", [table])
    folder.write_summary(
        {
            "case": case.name,
            "hours": case.system.hours,
            "objective": found.objective,
            "bound": found.bound,
            "gap": found.gap,
            "solve_seconds": found.seconds,
            "notes": list(case.notes),
            "warnings": _warnings(found, mip),
        }
    )


def _write_schedule(folder: Folder, names: list[str], found: Commitment) -> None:
    write_csv(folder / "commitment.csv", [commitment_frame(POLICY, names, found.on)])
    rows = unit_hours(names, on=found.on, mw=found.mw).sort_values("hour", kind="stable")
    rows = rows.assign(policy=POLICY, realization=0)
    rows = rows[["policy", "realization", "hour", "unit", "on", "mw"]]
    write_parquet(folder / "dispatch.parquet", [pa.Table.from_pandas(rows, preserve_index=False)])


def _warnings(found: Commitment, mip: MipSettings) -> list[str]:
    short = f"at a gap of {found.gap:.4%}, short of the {mip.gap:.4%} asked."
    if found.timed_out:
        return [f"The time limit of {mip.time_limit_s:g} s was reached {short}"]
    return [f"The solver ended {short}"] if found.gap > mip.gap + 1e-7 else []

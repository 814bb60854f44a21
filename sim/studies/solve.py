"""Deterministic commitment, to a proven gap."""

from dataclasses import replace
from functools import partial

import numpy as np

from sim.cases.case_data import CaseData
from sim.cases.window import DAY_HOURS, require_min_mwh_held, window
from sim.policies.milp_progress import shown
from sim.results.settlement.ledger import settle, storage_cost
from sim.results.settlement.market import MarketHours, day_ahead_table, with_day_ahead_price
from sim.results.settlement.running import Running, opening_h, running
from sim.results.writing.folder import Folder
from sim.results.writing.tables import commitment_frame, write_csv, write_parquet
from sim.studies.common import files_read
from sim.studies.job import Job
from sim.studies.settings import SolveSettings
from sim.studies.solved_tables import solved_tables
from sim.words import Caveat
from solvers.milp.backend.outcome import InfeasibleError, Standing
from solvers.milp.problems.commitment import Commitment, solve_commitment
from solvers.milp.settings import MipSettings
from solvers.model.arrays import Floats
from solvers.model.progress import Progress
from solvers.model.system import System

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
    names = [unit.name for unit in case.system.units]
    write_csv(folder / "commitment.csv", [commitment_frame(POLICY, names, found.on)])
    totals = _write_tables(folder, case.system, found)
    folder.write_summary(
        {
            "case": case.name,
            "hours": case.system.hours,
            "objective": found.objective,
            "bound": found.bound,
            "gap": found.gap,
            "solve_seconds": found.seconds,
            **totals,
            "notes": list(case.notes),
            "warnings": _warnings(found, mip),
        }
    )


def _write_tables(folder: Folder, system: System, found: Commitment) -> dict[str, float]:
    """Day-ahead and real time are the same. Gives the accounts' entries of summary.json."""
    tables = solved_tables(system, found, POLICY)
    market = MarketHours.of(tables, system.hours)
    run = running(system, tables["dispatch"], opening_h(system))
    [ledger] = settle(system, market, market, run, DAY_HOURS)
    tables["hours"] = tables["hours"].append_column("cost", [_hourly_cost(system, market, run)])
    tables |= ledger.tables(system, policy=POLICY)
    tables["day_ahead"] = day_ahead_table(system, POLICY, market)
    for name, table in tables.items():
        write_parquet(folder / f"{name}.parquet", [with_day_ahead_price(name, table, market)])
    return ledger.totals()


def _hourly_cost(system: System, market: MarketHours, run: Running) -> Floats:
    parts = [run.cost, storage_cost(system, market)]
    parts += map(np.multiply, (market.wind, market.solar, market.profile), system.renewable_prices)
    if system.network:
        topology = system.network.topology
        parts.append(abs(market.line[..., topology.links]) * topology.link_costs)
    return np.concatenate(parts, axis=2)[0].sum(axis=1)


def _warnings(found: Commitment, mip: MipSettings) -> list[str]:
    short = f"at a gap of {found.gap:.4%}, short of the {mip.gap:.4%} asked."
    if found.timed_out:
        return [f"The time limit of {mip.time_limit_s:g} s was reached {short}"]
    return [f"The solver ended {short}"] if found.gap > mip.gap + 1e-7 else []

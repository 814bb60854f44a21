"""`solve`: deterministic commitment, to a proven gap."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from sim.cli.progress import Progress
from sim.cli.terminal import say, show_remarks
from sim.config.settings import SolveSettings
from sim.results.folder import Folder

if TYPE_CHECKING:
    from sim.cases import Case
    from sim.results.load import Results
    from solvers.milp.commitment import Commitment

SETTINGS = SolveSettings
POLICY = "deterministic"  # the name of its schedule, so that `run plan=` can evaluate it


def prepare(settings: SolveSettings) -> "Solve":
    from sim.study.cases import files_read, load_window

    return Solve(settings, load_window(settings), files_read(settings))


@dataclass(frozen=True)
class Solve:
    settings: SolveSettings
    case: "Case"
    input_files: Mapping[str, list[Path]]

    def execute(self, folder: Folder, workers: int, progress: Progress) -> None:
        from solvers.milp.commitment import solve_commitment

        folder.begin("solving")
        progress("commitment", 0, 1)
        found = solve_commitment(self.case.system, self.settings.mip.settings)
        progress("commitment", 1, 1)
        self._write_schedule(folder, found)
        folder.write_summary(
            {
                "case": self.case.name,
                "hours": self.case.system.hours,
                "objective": found.objective,
                "bound": found.bound,
                "gap": found.gap,
                "solve_seconds": found.seconds,
                "notes": list(self.case.notes),
                "warnings": self._warnings(found),
            }
        )

    def _write_schedule(self, folder: Folder, found: "Commitment") -> None:
        import pyarrow as pa

        from sim.results.tables import commitment_frame, unit_hours, write_csv, write_parquet

        names = [unit.name for unit in self.case.system.units]
        write_csv(folder / "commitment.csv", [commitment_frame(POLICY, names, found.on)])
        rows = unit_hours(names, on=found.on, mw=found.mw).sort_values("hour", kind="stable")
        rows = rows.assign(policy=POLICY, realization=0)
        rows = rows[["policy", "realization", "hour", "unit", "on", "mw"]]
        write_parquet(
            folder / "dispatch.parquet", [pa.Table.from_pandas(rows, preserve_index=False)]
        )

    def _warnings(self, found: "Commitment") -> list[str]:
        mip = self.settings.mip
        if found.timed_out:
            return [
                f"The time limit of {mip.time_limit_s:g} s was reached at a gap of "
                f"{found.gap:.4%}, short of the {mip.gap:.4%} asked."
            ]
        if found.gap > mip.gap + 1e-7:
            return [
                f"The solver ended at a gap of {found.gap:.4%}, short of the {mip.gap:.4%} asked."
            ]
        return []


def show(results: "Results") -> None:
    summary = results.info
    say(
        f"\n{summary['case']}, {summary['hours']} hours, in {summary['solve_seconds']:.1f} s",
        "bold",
    )
    say(f"Cost         ${summary['objective']:,.2f}")
    say(f"Lower bound  ${summary['bound']:,.2f}")
    say(f"Gap          {summary['gap']:.4%}")
    show_remarks(summary)

"""`audit`: check stored results against every rule."""

from pathlib import Path

from sim.audit import audit
from sim.results.writing.files import read_json
from sim.results.writing.manifest import MANIFEST, read_manifest, what_is_missing
from sim.terminal.text import say

SHOWN = 50


def main(folder: Path) -> int:
    if not (folder / MANIFEST).exists() or read_manifest(folder)["kind"] != "sweep":
        return 0 if _passes(folder) else 1
    jobs = read_json(folder / "summary.json")["jobs"]
    passed = [_job_passes(folder / str(job["job"])) for job in jobs]
    return 0 if all(passed) else 1


def _job_passes(folder: Path) -> bool:
    if (folder / "summary.json").exists():
        return _passes(folder)
    say(f"{folder} cannot be audited: {what_is_missing(folder) or 'it has no summary.json'}")
    return False


def _passes(folder: Path) -> bool:
    report = audit(folder)
    shown = report.violations[:SHOWN]
    for violation in shown:
        say(str(violation))
    if report.count > len(shown):
        say(f"... and {report.count - len(shown):,} more")
    say(f"{folder}: {f'{report.count:,}' if report.count else 'no'} violations.")
    return report.count == 0

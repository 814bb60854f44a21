"""`report`: write report.html again."""

from pathlib import Path

from sim.cli.terminal import say
from sim.report import write_report


def main(folder: Path) -> int:
    say(f"Wrote {write_report(folder)}")
    return 0

"""A finished run or sweep in the terminal: one table, then plain sentences."""

from collections.abc import Mapping
from typing import Any

from sim.cli.terminal import say, show_remarks, show_table
from sim.results.load import Results
from sim.results.overview import (
    INTERVALS,
    JOB_HEADERS,
    POLICY_HEADERS,
    job_remarks,
    job_rows,
    plain_rows,
    policy_row,
    sample_title,
)
from sim.results.wording import engine_sentence, saving_sentence


def show_policies(summary: Mapping[str, Any]) -> None:
    """The paper's Table 7, for any summary with `policies` and `savings`."""
    say()
    say(sample_title(summary), "bold")
    show_table(
        list(POLICY_HEADERS), (policy_row(name, row) for name, row in summary["policies"].items())
    )
    say()
    for saving in summary["savings"]:
        say(saving_sentence(saving))
    for name, figures in summary["policies"].items():
        if figures.get("foresight_gap") is not None:
            say(f"{name} is {figures['foresight_gap']:.3%} above the perfect-foresight bound.")
    if checked := engine_sentence(summary):
        say(checked)
    show_remarks(summary)


def show_sweep(sweep: Results) -> None:
    """One comparison table."""
    if not sweep.jobs:
        return
    say()
    if "policies" in next(iter(sweep.jobs.values())).info:
        rows = [row for job in sweep.jobs for row in job_rows(sweep, job)]
        show_table(["Job", *sweep.keys, *JOB_HEADERS], rows, labels=len(sweep.keys) + 2)
        say(f"\n{INTERVALS}")
    else:
        show_table(list(sweep.summary.columns), plain_rows(sweep), labels=len(sweep.keys) + 1)
    show_remarks({kind: job_remarks(sweep, kind) for kind in ("notes", "warnings")})

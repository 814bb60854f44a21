"""An independent check of stored results. It shares no code with the solvers or the writers."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from sim.audit.findings import AuditReport, Findings, Violation
from sim.audit.reading.files import fields_of, read_json
from sim.audit.simulation import audit_simulation
from sim.audit.solve import audit_solve
from sim.errors import InputError

__all__ = ["AuditReport", "Violation", "audit"]


def audit(folder: Path | str, tell: Callable[[int, int], None] = lambda *_: None) -> AuditReport:
    """Check the folder of a run, backtest or solve against docs/rules.md.

    `tell` gets the number of realizations that are checked, and that of all.
    """
    folder, simulation = Path(folder), partial(audit_simulation, tell=tell)
    audits: dict[str, Callable[..., None]] = {
        "run": simulation,
        "backtest": simulation,
        "solve": audit_solve,
    }
    summary = read_json(folder / "summary.json")
    with fields_of(folder / "summary.json"):
        kind = summary["kind"]
        check = audits.get(kind)
    if check is None:
        raise InputError(f"{folder} holds a {kind}; only a run, backtest or solve can be audited.")
    findings = Findings()
    with np.errstate(invalid="ignore", over="ignore"):  # damaged figures are reported instead
        check(folder, summary, findings)
    return AuditReport(tuple(findings.kept), findings.count)

"""An independent check of stored results. It shares no code with the solvers or the writers."""

from pathlib import Path

import numpy as np

from sim.audit.files import fields_of, read_json
from sim.audit.findings import AuditReport, Findings, Violation
from sim.audit.simulation import audit_simulation
from sim.audit.solve import audit_solve
from sim.errors import InputError

__all__ = ["AuditReport", "Violation", "audit"]

_AUDITS = {"run": audit_simulation, "backtest": audit_simulation, "solve": audit_solve}


def audit(folder: Path | str) -> AuditReport:
    """Check the folder of a run, backtest or solve against docs/rules.md."""
    folder = Path(folder)
    summary = read_json(folder / "summary.json")
    with fields_of(folder / "summary.json"):
        kind = summary["kind"]
        check = _AUDITS.get(kind)
    if check is None:
        raise InputError(f"{folder} holds a {kind}; only a run, backtest or solve can be audited.")
    findings = Findings()
    with np.errstate(invalid="ignore", over="ignore"):  # damaged figures are reported instead
        checked = check(folder, summary, findings)
    return AuditReport(tuple(findings.kept), findings.count, checked)

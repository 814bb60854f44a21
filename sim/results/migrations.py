"""What a folder of an earlier format lacks, filled in as it is read. No file is changed.

An attribute that case.json or rules.json lacks has its default where it is declared. The audit
shares no code, and reads earlier formats by itself.
"""

from typing import Any

from sim.results.settlement import TOTALS

_NO_GAP = {"engine_gap": None, "engine_gap_ci95": None}


def migrated_summary(stored: dict[str, Any], kind: str) -> dict[str, Any]:
    """With the keys of today's summary.json. `format_version` stays that of the file."""
    if kind == "solve" and stored["format_version"] < 7:
        return stored | dict.fromkeys(TOTALS)
    if kind not in ("run", "backtest"):
        return stored
    summary, version, is_run = dict(stored), stored["format_version"], kind == "run"
    policies = summary["policies"] = {name: dict(own) for name, own in stored["policies"].items()}
    if version < 2 and is_run:
        summary |= {"verify": 0, **_NO_GAP, "engine_gap_policy": None}
    if version < 5:
        summary |= {"tilted_days": 0} if is_run else {}
        for figures in policies.values():
            figures["confirmed_eens_ci95"] = None
    if version < 6 and is_run:
        summary["corrected"] = False
        for name, figures in policies.items():  # at most one was checked
            is_checked = name == summary["engine_gap_policy"]
            figures |= {key: summary[key] for key in _NO_GAP} if is_checked else _NO_GAP
    if version < 6 and not is_run:
        summary["engine"] = "compiled"
    if version < 7:
        for figures in policies.values():
            figures |= dict.fromkeys(TOTALS)
    return summary


def implied_settings(version: int, kind: str) -> dict[str, Any]:
    """Keys that config.yaml lacks, and whose default would not repeat the run."""
    if version < 6 and kind == "backtest":
        return {"evaluation.engine": "compiled"}
    return {"evaluation.tilted": 0} if version < 5 and kind == "run" else {}

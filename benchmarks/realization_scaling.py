"""CPU time and peak memory of a run against the number of realizations. Needs Linux or macOS.

    python benchmarks/realization_scaling.py [key=value ...]

Each run is a process of its own that evaluates one stored plan under two policies, and includes
the files, the audit and the report. A run of one realization gives the fixed cost.
"""

import sys
import tempfile

from common import run_command

from sim.terminal.text import show_table

SAMPLES = {"realizations": (1_000, 10_000, 100_000), "confirm": (100_000, 1_000_000)}


def measure(folder: str, *overrides: str) -> tuple[float, float]:
    """CPU seconds and peak MB."""
    least = ["workers=1", "evaluation.realizations=1", "evaluation.confirm=0"]
    words = ["run", "+case=ieee118", *sys.argv[1:], *least, *overrides, f"hydra.run.dir={folder}"]
    used = run_command(*words)
    return used.cpu_s, used.peak_mb


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        measure(f"{scratch}/plan", "policies=deterministic")
        given = f"plan={scratch}/plan", "policies=[two_stage,three_stage]"
        fixed_s, fixed_mb = measure(f"{scratch}/fixed", *given)
        rows = [["realizations=1", f"{fixed_s:.1f}", "", f"{fixed_mb:.0f}"]]
        for key, sizes in SAMPLES.items():
            before = None
            for size in sizes:
                seconds, mb = measure(f"{scratch}/{key}{size}", *given, f"evaluation.{key}={size}")
                ratio = f"{(seconds - fixed_s) / before:.1f}" if before else ""
                rows.append([f"{key}={size}", f"{seconds:.1f}", ratio, f"{mb:.0f}"])
                before = seconds - fixed_s
    show_table(["Sample", "CPU s", "Times the row above,\nless the fixed cost", "Peak MB"], rows)


if __name__ == "__main__":
    main()

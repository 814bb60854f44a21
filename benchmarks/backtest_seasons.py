"""Backtests of `three_stage` on three days of RTS-GMLC in each season, against a commit.

python benchmarks/backtest_seasons.py COMMIT

Each commit runs with its defaults. The times hold the audit and the report, but no start-up.
"""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from common import checkout, print_header, print_row

STARTS = "2020-02-10", "2020-05-12", "2020-08-11", "2020-11-10"
TIME_THEM = """
import json, sys, tempfile, time, sim

def seconds(start, days, *more):
    with tempfile.TemporaryDirectory() as folder:
        keys = f"start={start}", f"days={days}", "policies=[three_stage]", "workers=1"
        began = time.process_time()
        sim.backtest("+case=rts_gmlc", *keys, *more, f"hydra.run.dir={folder}/run", quiet=True)
        return time.process_time() - began

seconds("2020-07-05", 1, "search.effort=0.001")
print(json.dumps([seconds(start, 3) for start in sys.argv[1:]]))
"""


def seconds_in(tree):
    return json.loads(subprocess.check_output([sys.executable, "-c", TIME_THEM, *STARTS], cwd=tree))


def main(commit):
    with ThreadPoolExecutor(2) as pool:
        old, new = pool.map(seconds_in, [checkout(commit), Path(__file__).parents[1]])
    print_header("From", f"{commit}, CPU s", "Now", "Times as fast")
    for start, before, now in [*zip(STARTS, old, new, strict=True), ("All", sum(old), sum(new))]:
        print_row(start, f"{before:.1f}", f"{now:.1f}", f"{before / now:.1f}")


if __name__ == "__main__":
    main(*sys.argv[1:])

"""A backtest of RTS-GMLC in legs against one pass, and against one pass with another seed.

python benchmarks/backtest_legs.py [START DAYS LEG_DAYS]
"""

import sys
import tempfile
from unittest import mock

from common import print_header, print_row

import sim
from sim.policies.planner import Planner
from sim.studies.backtest.stretches import Stretches


def counted(owner, name):
    return mock.patch.object(owner, name, autospec=True, side_effect=getattr(owner, name))


def backtest(*keys):
    """Its cost, and how many days were planned and how many stored."""
    with (
        tempfile.TemporaryDirectory() as folder,
        counted(Planner, "plans") as planned,
        counted(Stretches, "store") as stored,
    ):
        more = "policies=[three_stage]", "workers=1", f"hydra.run.dir={folder}/run"
        costs = sim.backtest("+case=rts_gmlc", *keys, *more, quiet=True).realizations.total_cost
        return costs.sum(), planned.call_count, stored.call_count


def main(start="2020-04-01", days=20, leg_days=5):
    print_header("Keys", "Cost above one pass", "Days planned", "Days done again")
    first = None
    for keys in (["leg_days=null"], [f"leg_days={leg_days}"], ["leg_days=null", "seed=1"]):
        cost, planned, stored = backtest(f"start={start}", f"days={days}", *keys)
        first = first or cost
        print_row(" ".join(keys), f"{cost / first - 1:.3%}", planned, stored - int(days))


if __name__ == "__main__":
    main(*sys.argv[1:])

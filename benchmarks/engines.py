"""The compiled engine against the MILP engine, on the same plan and the same realizations.

python benchmarks/engines.py [CASE ...]
"""

import sys

from common import load_system, print_header, print_row, search_preset, with_interval

from tests.accuracy import above_milp_engine

CASES = ("ten_unit", "ieee118", "rts_gmlc/2020-01-27", "rts_gmlc/2020-11-25")


def compare(name):
    count = 8 if "/" in name else 50
    excess, *shed = above_milp_engine(load_system(name), search_preset("quick"), count)
    print_row(name, count, with_interval(excess, 1), *(f"{mwh:.4f}" for mwh in shed))


if __name__ == "__main__":
    print_header(
        "Case", "Realizations", "Compiled, above the MILP", "MILP sheds, MWh", "Compiled sheds"
    )
    for case in sys.argv[1:] or CASES:
        compare(case)

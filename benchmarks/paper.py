"""The paper's experiments, with our figures beside its own.

python benchmarks/paper.py illustrative | table7 | table8 | seeds | lead

Runs are kept under outputs/paper/, so a second call resumes or reprints them.
"""

import sys

import pandas as pd
from common import print_header, print_row, with_interval

import sim
from sim.results.statistics.estimates import estimate_from_blocks

SEARCHES = ("paper", "default")
SEARCHED = ["two_stage_searched", "three_stage"]
# Zhang et al. (2014): the two-stage and three-stage costs of section 4.1 and Tables 7 and 8.
PUBLISHED = {
    ("ten_unit", "base"): (485_760.87, 483_832.80),
    ("ieee118", "base"): (1_202_571.29, 1_197_602.47),
    ("ieee118", "a"): (1_203_638.94, 1_198_054.63),
    ("ieee118", "b"): (1_202_996.53, 1_198_924.86),
}


def run(name, **keys):
    plain = {"evaluation.verify": 0, "evaluation.tilted": 0, "evaluation.precision": 0}
    return sim.run({"hydra.run.dir": f"outputs/paper/{name}"}, plain, keys, quiet=True)


def blocks(results, policy):
    """Mean costs of blocks of the confirming sample, which all runs of a case share."""
    rows = pd.read_csv(results.path / "confirm.csv")
    return rows[rows.policy == policy].set_index("block")


def saving(baseline, policy):
    difference = (baseline.mean_cost - policy.mean_cost).to_numpy()
    return estimate_from_blocks(difference, baseline.realizations.to_numpy())


def study(case, curve, search):
    """The two-stage MILP, the search alone, its plan with the intraday stage, and three_stage."""
    keys, name = {"case": case, "error_curve": curve}, f"{case}-{curve}"
    paper = run(f"{name}-paper", **keys, search="paper", policies=["two_stage", *SEARCHED])
    own = paper if search == "paper" else run(f"{name}-{search}", **keys, policies=SEARCHED)
    reuse = {"plan": str(own.path / "commitment.csv"), "plan_policy": "two_stage_searched"}
    adjusted = run(f"{name}-{search}-adjusted", **keys, **reuse, policies=["three_stage"])
    steps = (paper, "two_stage"), (own, SEARCHED[0]), (adjusted, "three_stage"), (own, SEARCHED[1])
    return own, [blocks(*step) for step in steps]


def compare(case, curves):
    costs = "Two-stage, $", "Three-stage, $", "Saving, $", "Share"
    parts = "From the search", "From the intraday stage", "From planning for it", "Days adjusted"
    print_header("Curve", "Source", *costs, *parts)
    for curve in curves:
        two, three = PUBLISHED[case, curve]
        published = f"{two:,.0f}", f"{three:,.0f}", f"{two - three:,.0f}", f"{1 - three / two:.2%}"
        print_row(curve, "published", *published, "", "", "", "54%" if case == "ten_unit" else "")
        for search in SEARCHES:
            own, steps = study(case, curve, search)
            two, three = (step.mean_cost.mean() for step in (steps[0], steps[-1]))
            total = with_interval(saving(steps[0], steps[-1])), f"{1 - three / two:.2%}"
            split = [with_interval(saving(*steps[i : i + 2])) for i in range(3)]
            adjusted = own.info["policies"]["three_stage"]["confirmed_adjusted_share"]
            cells = f"{two:,.0f}", f"{three:,.0f}", *total, *split, f"{adjusted:.0%}"
            print_row(curve, f"`search={search}`", *cells)


def illustrative():
    """Section 4.1. Tables 4 and 5 are the plans; Table 6 is one day as it was finally run."""
    compare("ten_unit", ["base"])
    results, _ = study("ten_unit", "base", "paper")
    adjustments = results.read("realizations", policy="three_stage").adjustments
    day = int((adjustments > 0).idxmax())
    tables = {
        "two_stage (4)": results.read("commitment", policy="two_stage"),
        "three_stage (5)": results.read("commitment", policy="three_stage"),
        f"realization {day} (6)": results.read("dispatch", policy="three_stage", realization=day),
    }
    rows = {
        title: frame.groupby("unit", sort=False).on.agg(
            lambda on: "".join(".#"[int(x)] for x in on)
        )
        for title, frame in tables.items()
    }
    units = list(rows.values())[-1].index
    print("\n" + pd.DataFrame(rows).loc[units].fillna("").rename_axis(None).to_string())


def seeds():
    """Each seed draws the baseline's ten scenarios, and the searches' trees, anew."""
    keys = {"case": "ieee118", "evaluation.seed": 0, "search.prove_two_stage": False}
    names = ["two_stage", *SEARCHED, "three_stage_tuned"]
    print_header("Seed", *(f"`{name}`, $" for name in names), "`three_stage` saves")
    for seed in range(7):
        results = run(f"seed-{seed}", **keys, seed=seed, policies=names)
        costs = results.summary.set_index("policy").confirmed_cost
        share = 1 - costs.three_stage / costs.two_stage
        print_row(seed, *(f"{cost:,.0f}" for cost in costs), f"{share:.2%}")


def lead():
    print_header("`intraday.lead_hours`", "`three_stage` saves, $", "`three_stage_tuned` saves, $")
    names = [*SEARCHED, "three_stage_tuned"]
    for hours in (2, 4, 6, 8, 12):
        keys = {"case": "ieee118", "intraday.lead_hours": hours}
        results = run(f"lead-{hours}", **keys, policies=names)
        baseline, *others = (blocks(results, name) for name in names)
        print_row(hours, *(with_interval(saving(baseline, other)) for other in others))


EXPERIMENTS = {
    "illustrative": illustrative,
    "table7": lambda: compare("ieee118", ["base"]),
    "table8": lambda: compare("ieee118", ["a", "b"]),
    "seeds": seeds,
    "lead": lead,
}

if __name__ == "__main__":
    if not sys.argv[1:] or set(sys.argv[1:]) - set(EXPERIMENTS):
        raise SystemExit(f"Name one or more of: {', '.join(EXPERIMENTS)}.")
    for experiment in sys.argv[1:]:
        EXPERIMENTS[experiment]()

"""What the policies save: the tables of docs/findings.md and docs/paper.md."""

import subprocess
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from unittest import mock

import intraday_worth as study
import pandas as pd
from common import ALL_SEARCHED, ROOT, SEARCHED, print_header, print_row, with_interval

from sim.results.statistics.estimates import Estimate, estimate, estimate_from_blocks

# All 100,000 realizations, as drawn and by the compiled rules, so that runs are paired.
PLAIN = "evaluation.verify=0", "evaluation.tilted=0", "evaluation.precision=0"
BASELINE, THREE_STAGE, TUNED = SEARCHED
# Zhang et al. (2014): the two-stage and three-stage costs of section 4.1 and Tables 7 and 8.
PUBLISHED = {
    ("ten_unit", "base"): (485_760.87, 483_832.80, "54%"),
    ("ieee118", "base"): (1_202_571.29, 1_197_602.47, ""),
    ("ieee118", "a"): (1_203_638.94, 1_198_054.63, ""),
    ("ieee118", "b"): (1_202_996.53, 1_198_924.86, ""),
}


def cost(results, policy):
    return results.info["policies"][policy]["confirmed_cost"]


def saving(results, policy, baseline=BASELINE):
    pairs = {(one["policy"], one["baseline"]): one for one in results.info["savings"]}
    found = pairs[policy, baseline]
    return with_interval(Estimate(found["confirmed_mean"], found["confirmed_ci95"]))


def main_job(bench):
    results = bench.call("run", "+case=ieee118")
    money = "Expected cost, $", "Saving over `two_stage`, $"
    print_header("Policy", *money, "Unserved, MWh", "Days adjusted")
    for name in ("two_stage", *SEARCHED):
        own = results.info["policies"][name]
        saved = saving(results, name, "two_stage") if name in SEARCHED else ""
        figures = f"{own['confirmed_eens_mwh']:.3f}", f"{own['confirmed_adjusted_share']:.0%}"
        print_row(f"`{name}`", f"{cost(results, name):,.0f}", saved, *figures)


def triggers(bench):
    savings = "`three_stage` saves", "Tuned saves", "Tuned saves over `three_stage`"
    print_header("Case", "Fast units", "Curve", f"`{BASELINE}`, $", *savings, labels=3)
    fleets = ("none", "base"), ("oil", "base"), ("oil", "a"), ("oil", "b"), ("oil_gas", "base")
    for case, fast, curve in [("ten_unit", "G10", "base")] + [
        ("ieee118", *fleet) for fleet in bench.some(fleets)
    ]:
        keys = [f"error_curve={curve}", *[f"case.fast_units={fast}"] * (case == "ieee118")]
        results = bench.call("run", f"+case={case}", *keys, ALL_SEARCHED, *PLAIN)
        pairs = (THREE_STAGE, BASELINE), (TUNED, BASELINE), (TUNED, THREE_STAGE)
        saved = (saving(results, *pair) for pair in pairs)
        print_row(case, fast, curve, f"{cost(results, BASELINE):,.0f}", *saved)


def lead(bench):
    print_header("`intraday.lead_hours`", f"`{THREE_STAGE}` saves, $", f"`{TUNED}` saves, $")
    for hours in bench.some((2, 4, 6, 8, 12)):
        keys = "+case=ieee118", f"intraday.lead_hours={hours}", ALL_SEARCHED, *PLAIN
        results = bench.call("run", *keys)
        print_row(hours, saving(results, THREE_STAGE), saving(results, TUNED))


def one_bus_plans(bench):
    keys = "+case=ieee118", ALL_SEARCHED, *PLAIN, "evaluation.confirm=0"
    one_bus = bench.call("run", *keys)
    own = bench.call("run", *keys, "case.network=true")
    blind = bench.call("run", *keys, "case.network=true", f"plan={one_bus.path}")
    print_header("Policy", "More, $", "Unserved, MWh", "With the network's own plan")
    for name in SEARCHED:
        worse, better = (results.read("realizations", policy=name) for results in (blind, own))
        more = estimate(worse.total_cost.to_numpy() - better.total_cost.to_numpy())
        share = more.mean / better.total_cost.mean()
        unserved = (f"{days.unserved_mwh.mean():.2f}" for days in (worse, better))
        print_row(f"`{name}`", f"{with_interval(more)} ({share:z.2%})", *unserved)


def intraday_worth(bench):
    if bench.tiny:
        return _tiny_intraday_worth(bench)
    # It resumes, but never from the steps that another commit measured.
    commit = subprocess.check_output(["git", "rev-parse", "--short", "HEAD"], cwd=ROOT, text=True)
    with ProcessPoolExecutor() as pool:
        for name in study.DESIGNS:
            study.study(name, ROOT / f"outputs/intraday_worth_{commit.strip()}" / name, 52, pool)


def _tiny_intraday_worth(bench):
    """One step of each system is operated, and stands for all its steps and days."""
    steps = {"ieee118": study.GROWTH[1], "rts_gmlc": study.GROWTH[0]}
    curves = {"ieee118": None, "rts_gmlc": study.calibrated(bench.folder())}
    for name, design in study.DESIGNS.items():
        design = design._replace(effort=0.001, realizations=study.BLOCKS, tilted=0)
        with (
            mock.patch.dict(study.DESIGNS, {name: design}),
            mock.patch.object(study, "search_preset", bench.search),
        ):
            blocks = study.operate(name, steps[name], 0, curves[name])
        with mock.patch.object(study, "kept", return_value=blocks), ThreadPoolExecutor(1) as pool:
            study.study(name, bench.folder(), 2, pool)


def paper(bench):
    money = "Two-stage, $", "Three-stage, $", "Saving, $", "Share"
    parts = "From the search", "From the intraday stage", "From planning for it", "Days adjusted"
    print_header("Case", "Curve", "Source", *money, *parts, labels=3)
    for case, curve in bench.some(PUBLISHED):
        two, three, adjusted = PUBLISHED[case, curve]
        figures = f"{two:,.0f}", f"{three:,.0f}", f"{two - three:,.0f}", f"{1 - three / two:.2%}"
        print_row(case, curve, "published", *figures, "", "", "", adjusted)
        keys, both = (f"+case={case}", f"error_curve={curve}", *PLAIN), f"{BASELINE},{THREE_STAGE}"
        runs = {
            "paper": bench.call("run", *keys, "search=paper", f"policies=[two_stage,{both}]"),
            "default": bench.call("run", *keys, f"policies=[{both}]"),
        }
        for search, own in runs.items():
            given = f"plan={own.path}", f"plan_policy={BASELINE}", f"policies=[{THREE_STAGE}]"
            steps = [
                _blocks(runs["paper"], "two_stage"),
                _blocks(own, BASELINE),
                _blocks(bench.call("run", *keys, *given), THREE_STAGE),
                _blocks(own, THREE_STAGE),
            ]
            two, three = cost(runs["paper"], "two_stage"), cost(own, THREE_STAGE)
            total = _paired(steps[0], steps[-1]), f"{1 - three / two:z.2%}"
            split = map(_paired, steps, steps[1:])
            adjusted = own.info["policies"][THREE_STAGE]["confirmed_adjusted_share"]
            figures = f"{two:,.0f}", f"{three:,.0f}", *total, *split, f"{adjusted:.0%}"
            print_row(case, curve, f"`search={search}`", *figures)


def _blocks(results, policy):
    rows = pd.read_csv(results.path / "confirm.csv")
    return rows[rows.policy == policy].set_index("block")


def _paired(baseline, policy):
    difference = (baseline.mean_cost - policy.mean_cost).to_numpy()
    return with_interval(estimate_from_blocks(difference, baseline.realizations.to_numpy()))


def seeds(bench):
    names = ["two_stage", *SEARCHED]
    keys = "+case=ieee118", "evaluation.seed=0", "search.prove_two_stage=false", *PLAIN
    print_header("Seed", *(f"`{name}`, $" for name in names), f"`{THREE_STAGE}` saves")
    for seed in bench.some(range(7)):
        results = bench.call("run", *keys, f"seed={seed}", f"policies=[{','.join(names)}]")
        share = 1 - cost(results, THREE_STAGE) / cost(results, "two_stage")
        print_row(seed, *(f"{cost(results, name):,.0f}" for name in names), f"{share:z.2%}")

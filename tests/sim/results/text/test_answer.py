import pytest

from sim.policies.policy import BUNDLED
from sim.results.statistics.tally import compared
from sim.results.text.answer import answer, descriptions

OWN = {"mine": {"plan": "deterministic", "description": "its line"}}


def summary(*names):
    figures = {"expected_cost": 100, "ci95": [90, 110], "shedding_days": 0}
    pairs = [{"policy": a, "baseline": b, "mean": 0, "ci95": [0, 0]} for a, b in compared(names)]
    policies = {name: figures | {"shedding_days": 3 * (name == "two_stage")} for name in names}
    return {"kind": "run", "realizations": 50, "policies": policies, "savings": pairs} | {
        "own_policies": OWN
    }


def test_five_policies_give_three_statements():
    assert answer(summary(*BUNDLED), False) == [
        "Planning for uncertainty: two_stage_searched costs the same as deterministic.",
        "The intraday stage: three_stage costs the same as two_stage_searched. "
        "three_stage_tuned costs the same as two_stage_searched.",
        "Reliability: of the 50 realizations, load is shed in 0 under deterministic, 3 under "
        "two_stage, 0 under two_stage_searched, 0 under three_stage, 0 under three_stage_tuned.",
    ]


@pytest.mark.parametrize(
    ("names", "given", "opening"),
    [
        (["deterministic", "three_stage"], False, "A searched plan with the intraday stage"),
        (["two_stage", "three_stage"], True, "With the intraday stage: three_stage"),
        (["two_stage", "two_stage_searched"], False, "Searching the plan"),
        (["three_stage", "three_stage_tuned"], False, "Weighing cost intraday"),
        (["three_stage", "mine"], False, "Your own: mine costs the same as three_stage"),
        (["mine"], False, "Cost: mine costs $100 ± 10"),
    ],
)
def test_a_saving_is_put_down_only_to_what_differs(names, given, opening):
    assert answer(summary(*names), given)[0].startswith(opening)


def test_a_policy_is_compared_with_the_one_whose_plan_it_has_and_each_is_described():
    found = summary("deterministic", "three_stage", "mine")
    assert "Your own: mine costs the same as deterministic." in answer(found, False)
    assert descriptions(found, True) == {
        "deterministic": "a given plan, and no intraday stage",
        "three_stage": "a given plan, and subfast units added intraday when the reserve test fails",
        "mine": "its line",
    }

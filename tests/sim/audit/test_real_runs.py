"""The audit passes what the program writes, and no longer once a figure has been changed."""

import shutil

import numpy as np
import pytest

import sim
from sim.audit import audit, simulation
from tests.sim.audit.handmade import drop, edit, put, read, set_key, write
from tests.sim.audit.random_cases import random_backtest, random_case

POLICIES = "policies=[two_stage_searched,three_stage,three_stage_tuned]"


def run(folder, *overrides, realizations=20):
    settings = [
        "search=quick",
        "workers=1",
        "evaluation.confirm=0",
        "evaluation.verify=0",
        POLICIES,
    ]
    settings = [
        s for s in settings if not any(o.startswith(s.split("=")[0] + "=") for o in overrides)
    ]
    settings += [f"evaluation.realizations={realizations}", f"hydra.run.dir={folder / 'out'}"]
    return sim.run(*overrides, *settings, quiet=True).path


def perform(command, folder, *overrides):
    getattr(sim, command)(overrides, {"hydra.run.dir": folder}, quiet=True)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    return run(
        folder,
        *random_case(folder, 9),
        "evaluation.confirm=400",
        "evaluation.bound=2",
        "evaluation.verify=2",
    )


@pytest.fixture
def folder(sound, tmp_path):
    return shutil.copytree(sound, tmp_path / "copy")


def rules_broken(folder):
    return "; ".join(sorted({violation.rule for violation in audit(folder).violations}))


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 17))]
)
def test_random_fleets_pass(tmp_path, seed):
    assert rules_broken(run(tmp_path, *random_case(tmp_path, seed))) == ""


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_random_backtests_pass(tmp_path, seed):
    search = ["search.actuals=8", "search.effort=0.0002", "search.generations=1", "workers=1"]
    perform("backtest", tmp_path / "out", *random_backtest(tmp_path, seed), *search, POLICIES)
    assert rules_broken(tmp_path / "out") == ""


@pytest.mark.slow
@pytest.mark.parametrize("case", ["ten_unit", "ieee118"])
def test_bundled_cases_pass(tmp_path, case):
    assert rules_broken(run(tmp_path, f"case={case}", realizations=100)) == ""


def test_order_of_rows_and_size_of_batches_do_not_matter(folder, monkeypatch):
    for path in folder.glob("*.parquet"):
        rows = read(path)
        if path.name == "events.parquet":  # the order within a realization has a meaning
            rows = rows.sort_values("realization", ascending=False, kind="stable")
        else:
            rows = rows.sample(frac=1, random_state=0)
        rows.to_parquet(path, row_group_size=len(rows) // 3)
    monkeypatch.setattr(simulation, "UNIT_HOURS_PER_BATCH", 3000)
    assert rules_broken(folder) == ""
    drop("hours.parquet", "policy == 'three_stage' and realization == 17 and hour == 2")(folder)
    first = audit(folder).violations[0]
    assert (first.policy, first.realization, first.hour) == ("three_stage", 17, 2)


@pytest.mark.parametrize(
    "name", ["dispatch.parquet", "hours.parquet", "realizations.csv", "events.parquet"]
)
def test_any_one_changed_figure_is_caught_where_it_is(folder, name):
    rng, rows = np.random.default_rng(0), read(folder / name)
    unchecked = {"realization", "price", "expected_saving"}
    columns = sorted(set(rows.select_dtypes("number")) - unchecked)
    for column in [column for column in columns if rows[column].notna().any()]:
        row = rng.choice(rows.index[rows[column].notna()])
        changed = rows.astype({column: float})
        changed.loc[row, column] += 1 if column in ("time", "first_hour", "last_hour") else 0.01
        write(folder / name, changed)
        places = {(v.policy, v.realization) for v in audit(folder).violations}
        assert (rows.policy[row], rows.realization[row]) in places, column


@pytest.mark.parametrize(
    "path",
    [
        *(
            ("policies", "three_stage", key)
            for key in (
                *("expected_cost", "cost_sd", "cvar95", "start_cost", "eens_mwh", "lolh"),
                *("shedding_days", "adjusted_share", "confirmed_cost", "foresight_gap", "ci95"),
            )
        ),
        *(("savings", 1, key) for key in ("mean", "share", "confirmed_mean", "ci95")),
    ],
    ids=lambda path: f"{path[0]}.{path[-1]}",
)
def test_a_wrong_figure_in_the_summary_is_caught(folder, path):
    set_key("summary.json", *path, to=lambda value: np.add(value, 0.01).tolist())(folder)
    (rule,) = rules_broken(folder).split("; ")
    assert rule.startswith(path[-1]) and rule.endswith("in summary.json is wrong")


@pytest.mark.parametrize(
    ("damage", "rule"),
    [
        (set_key("summary.json", "savings", to=lambda entries: entries[1:]), "each two policies"),
        (set_key("summary.json", "realizations", to=19), "unknown policy or realization"),
        (set_key("summary.json", "realizations", to=21), "lacks a row"),
        (put("hours.parquet", "policy == 'three_stage'", wind_mw=1), "first policy's"),
        (put("bounds.csv", "realization == 1", bound=1e12), "below the lower bound"),
        (put("verify.csv", "realization == 1", milp_cost=1), "engine_gap in"),
        (put("verify.csv", "realization == 1", compiled_cost=1), "differs from realizations.csv"),
        (drop("verify.csv", "policy == 'three_stage'"), "verify.csv lacks"),
        (drop("confirm.csv", "block == 3"), "confirm.csv lacks"),
        (edit("dispatch.parquet", lambda rows: rows[:0]), "dispatch.parquet lacks"),
        (edit("events.parquet", lambda rows: rows[:0]), "'check' lacks"),
    ],
)
def test_files_that_disagree_are_caught(folder, damage, rule):
    damage(folder)
    assert rule in rules_broken(folder)


def test_a_solved_schedule_passes_until_it_is_damaged(tmp_path):
    solved = tmp_path / "solved"
    perform("solve", solved, "case=kazarlis", "mip.gap=0.05")
    assert rules_broken(solved) == ""
    damages = {
        "load is not served": put("dispatch.parquet", "unit == 'G1' and hour == 1", mw=150),
        "more is generated": put("dispatch.parquet", "unit == 'G2' and hour == 1", mw=455),
        "reserve is short": set_key("case.json", "series", "reserve_mw", 11, to=200),
        "does not follow": put("commitment.csv", "unit == 'G1' and hour == 5", on=0),
        "objective in": set_key("summary.json", "objective", to=lambda cost: cost - 1),
        "bound is above": set_key("summary.json", "bound", to=1e6),
        "gap in": set_key("summary.json", "gap", to=0.5),
    }
    for number, (rule, damage) in enumerate(damages.items()):
        folder = shutil.copytree(solved, tmp_path / str(number))
        damage(folder)
        assert rule in rules_broken(folder)

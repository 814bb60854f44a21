"""`replay`: one realization's events, in the clock's order and in words."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic.dataclasses import dataclass

from sim.cli.replay_story import Story
from sim.errors import InputError, unknown
from sim.results.load import Results
from sim.terminal.text import say
from solvers.model.keys import KEYS, Wanted, Within


@dataclass(frozen=True, config=KEYS)
class ReplaySettings:
    policy: str | None = None  # None: three_stage if it is there, else the last
    realization: Annotated[
        Annotated[int, Within(0)] | Literal["worst"], Wanted("a whole number from 0, or worst")
    ] = 0


SETTINGS = ReplaySettings


def main(folder: Path, settings: ReplaySettings) -> int:
    results = Results(folder)
    if results.kind not in ("run", "backtest"):
        hint = f" Name one of its jobs, such as {folder / '0'}." if results.kind == "sweep" else ""
        raise InputError(f"{folder} holds a {results.kind}, which has no events of its own.{hint}")
    policy = _policy(results, settings.policy)
    costs = results.read("realizations", policy=policy).groupby("realization")["total_cost"].sum()
    number = int(costs.idxmax() if settings.realization == "worst" else settings.realization)
    if number not in costs.index:
        raise InputError(f"realization must be from 0 to {costs.index.max()}, or worst.")
    say(f"{results.info['case']}, {policy}, realization {number}: ${costs[number]:,.0f}", "bold")
    for line in Story(results, policy, number).lines():
        say(line)
    return 0


def _policy(results: Results, asked: str | None) -> str:
    policies = list(results.info["policies"])
    if asked is None:
        return "three_stage" if "three_stage" in policies else policies[-1]
    if asked not in policies:
        raise unknown("policy", asked, policies)
    return asked

"""A sweep's jobs against its first, on the same days: cost, CO2, and generation by fuel."""

from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sim.errors import InputError
from sim.report import canvas as cv
from sim.report import reading
from sim.report.amounts import dollars, mean_of, per, signed
from sim.report.content import PageTable, Section
from sim.report.sections.fuels import fuel_colours, fuel_groups
from sim.report.sections.parties import RULES, condensed, has_owners, positions, scarcity
from sim.report.supply import emits, fuel_name, supply_of
from sim.results.load import Results
from sim.results.statistics.estimates import Estimate
from sim.results.wording import best

COLUMNS = (
    *("job", "baseline_job", "policy", "figure", "fuel"),
    *("baseline", "change", "ci95_low", "ci95_high", "fragile", "confirmed"),
)
FIGURES = {
    "cost": ("Cost", "$"),
    "co2_t": ("CO2", "t"),
    "unserved_mwh": ("Load shed", "MWh"),
    "mwh": ("Generation", "MWh"),
}


def sweep_changes(results: Results, policy: str | None = None) -> pd.DataFrame:
    """Each job less the first that finished, with paired 95% intervals: see docs/report.md."""
    reading.require(results, "sweep")
    return _changes(results, policy or "").copy()


@reading.once
def _changes(sweep: Results, policy: str) -> pd.DataFrame:
    jobs = {n: job for n, job in sweep.jobs.items() if reading.has_table(job, "hours")}
    first = next(iter(jobs), None)
    rows = [
        {"job": number, "baseline_job": first} | row
        for number, job in jobs.items()
        if first is not None and number != first and _meet_the_same_days(job, jobs[first])
        for row in _compared(sweep, number, first, policy or None)
    ]
    frame = pd.DataFrame(rows, columns=list(COLUMNS))
    for place, key in enumerate(sweep.keys, start=1):
        values = [sweep.info["jobs"][job]["values"][key] for job in frame["job"]]
        frame.insert(place, key, values)
    return frame


def _meet_the_same_days(ours: Results, theirs: Results) -> bool:
    if ours.kind != "backtest":
        return all(ours.info.get(k) == theirs.info.get(k) for k in ("evaluation_seed", "hours"))
    if not reading.is_dated(ours) and ours.config.get("start") != theirs.config.get("start"):
        return False
    return bool(reading.sample_names(ours).isin(reading.sample_names(theirs)).any())


def _compared(sweep: Results, job: int, first: int, asked: str | None) -> Iterator[dict[str, Any]]:
    ours, theirs = sweep.jobs[job], sweep.jobs[first]
    policy, other = (reading.chosen_policy(one, asked) for one in (ours, theirs))
    after, before = _samples(ours, policy).align(_samples(theirs, other), "inner", axis=0)
    stored = {
        (change["job"], change["baseline_job"], change["policy"], change["baseline"]): change
        for change in sweep.info["differences"]
    }.get((job, first, policy, None))
    for figure, fuel in dict.fromkeys([*before, *after]):
        old, new = (one.get((figure, fuel), 0 * one["cost", ""]) for one in (before, after))
        if figure != "cost" and max(old.abs().max(), new.abs().max()) < 1e-6:
            continue
        level, found, confirmed = old.mean(), mean_of(ours, new - old), False
        if figure == "cost" and stored and stored["confirmed"] and policy == other:
            found, confirmed = Estimate(stored["mean"], stored["ci95"], stored["fragile"]), True
            level = best(theirs.info["policies"][policy], "expected_cost")
        low, high = found.ci95 or (np.nan, np.nan)
        row = policy, figure, fuel, level, found.mean, low, high, found.fragile, confirmed
        yield dict(zip(COLUMNS[2:], row, strict=True))


def _samples(job: Results, policy: str) -> pd.DataFrame:
    """A column for each (figure, fuel), and a row for each realization or day."""
    supply, shed_mw = supply_of(job, policy), reading.hourly(job, policy, "unserved_mw")
    if job.kind == "backtest":
        starts = reading.backtest_days(job)["first_hour"].to_numpy() - 1
        shed_mwh = np.add.reduceat(shed_mw[0], starts)
    else:
        shed_mwh = shed_mw.sum(axis=1)
    is_solve = job.kind == "solve"
    costs = job.info["objective"] if is_solve else reading.costs_by_policy(job)[policy].to_numpy()
    columns = {
        ("cost", ""): costs,
        ("co2_t", ""): supply.co2_t.sum(axis=1),
        ("unserved_mwh", ""): shed_mwh,
    }
    return pd.DataFrame(columns | {("mwh", fuel): mwh for fuel, mwh in supply.mwh.items()})


def named(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value}" for key, value in values.items())


def _variant(sweep: Results, job: int) -> str:
    """By what differs from the baseline. A file goes by its name, if that tells it apart."""
    first = _changes(sweep, "")["baseline_job"].iloc[0]
    values = [dict(entry["values"]) for entry in sweep.info["jobs"]]
    for key in sweep.keys:
        names = [PurePath(str(own[key])).name for own in values]
        if len(set(names)) == len({str(own[key]) for own in values}):
            values[job][key], values[first][key] = names[job], names[first]
    own = {k: x for k, x in values[job].items() if job == first or x != values[first][k]}
    return named({key.removeprefix("case."): value for key, value in own.items()}) or f"job {job}"


def _interval(row: Any) -> list[float] | None:
    return None if np.isnan(row.ci95_low) else [row.ci95_low, row.ci95_high]


def variant_answer(sweep: Results) -> list[str]:
    """A sentence on cost and, if any is emitted, one on CO2. None if no jobs can be paired."""
    changes = _changes(sweep, "")
    sentences: list[str] = []
    for figure in ("cost", "co2_t"):
        rows = list(changes[changes["figure"] == figure].sort_values("change").itertuples())
        if not rows:
            continue
        low, high = (_amount(sweep, row) for row in (rows[0], rows[-1]))
        what = "CO2" if figure == "co2_t" else "cost"
        against = f"Against {_variant(sweep, rows[0].baseline_job)},"
        if len(rows) == 1:
            subject = "It" if sentences else f"{against} {_variant(sweep, rows[0].job)}"
            sentences.append(f"{subject} changes {what} by {low}.")
        else:
            subject = "The" if sentences else f"{against} the"
            sentences.append(
                f"{subject} change in {what} runs from {low} with "
                f"{_variant(sweep, rows[0].job)} to {high} with {_variant(sweep, rows[-1].job)}."
            )
    return sentences


def _amount(sweep: Results, row: Any) -> str:
    if row.figure == "cost":
        amount = "+" * (row.change > 0) + dollars(row.change, _interval(row))
    else:
        amount = f"{signed(row.change, _interval(row))} t"
    share = f" ({row.change / abs(row.baseline):+z.2%})" if row.baseline else ""
    return amount + per(sweep) + share


def variant_basis(sweep: Results) -> str:
    changes = _changes(sweep, "")
    first = changes["baseline_job"].iloc[0]
    text = ""
    if sweep.info["command"] != "solve":
        used = [reading.chosen_policy(sweep.jobs[first], None), *changes["policy"]]
        under = used[0] if len(set(used)) == 1 else "each job's last policy"
        text = (
            f"The figures are those of {under}. Variants meet the same days, and each ± is a "
            "paired 95% interval. It does not cover the luck of the search for each plan."
        )
    if changes["confirmed"].any():
        text += " Cost is out of sample, and the rest comes from the traced realizations."
    days = reading.sample_names(sweep.jobs[first])
    if not all(reading.sample_names(sweep.jobs[job]).equals(days) for job in set(changes["job"])):
        text += " Where two jobs share only some days, a change is the mean over those."
    if apart := [str(job) for job in sweep.jobs if job not in {first, *changes["job"]}]:
        text += f" Left out, for want of shared days: job {', '.join(apart)}."
    return text.strip()


def variant_table(sweep: Results, by_fuel: bool = False) -> PageTable:
    """The baseline's figures, and then each variant's changes."""
    changes = _changes(sweep, "")
    first = int(changes["baseline_job"].iloc[0])
    shown = changes[(changes["figure"] == "mwh") == by_fuel]
    cells = {(row.job, row.figure, row.fuel): row for row in shown.itertuples()}
    columns = list(dict.fromkeys(key[1:] for key in cells))
    base = sweep.jobs[first]
    levels = _samples(base, reading.chosen_policy(base, None)).mean()
    if changes["confirmed"].any():
        levels["cost", ""] = changes.loc[changes["confirmed"], "baseline"].iloc[0]
    rows = [
        [
            str(first),
            f"Baseline: {_variant(sweep, first)}",
            *(_level(levels, key) for key in columns),
        ]
    ]
    for job in dict.fromkeys(changes["job"]):
        own = [_cell(cells.get((job, *key))) for key in columns]
        rows.append([str(job), _variant(sweep, job), *own])
    headers = [
        f"{fuel_name(base, fuel) if by_fuel else FIGURES[figure][0]}\n"
        f"{FIGURES[figure][1]}{per(sweep)}"
        for figure, fuel in columns
    ]
    caption = "Rows below the baseline are changes from it."
    caption += " * Rests on a few days, so the interval may be too narrow." * any(
        cell.endswith("*") for row in rows for cell in row[2:]
    )
    return PageTable(["Job", "Variant", *headers], rows, 2, caption)


def _level(levels: pd.Series, key: tuple[str, str]) -> str:
    return f"{levels.get(key, 0.0):z,.{2 if key[0] == 'unserved_mwh' else 0}f}"


def _cell(row: Any) -> str:
    return "0" if row is None else signed(row.change, _interval(row)) + " *" * row.fragile


def variant_sections(sweep: Results) -> Iterator[Section]:
    has_co2 = any(emits(job) for job in sweep.jobs.values())
    yield Section("Cost" + " and CO2" * has_co2, figures=[variants_figure(sweep)])
    table = variant_table(sweep, by_fuel=True)
    text = "The mean change in each fuel's output, net of exports and charging."
    yield Section("Generation by fuel", text, [fuel_change_figure(sweep)], table)
    yield from _gains_sections(sweep)


def _gains_sections(sweep: Results) -> Iterator[Section]:
    """The stored accounts are means, so they compare only over equal samples."""
    changes = _changes(sweep, "")
    first = changes["baseline_job"].iloc[0]
    days = reading.sample_names(sweep.jobs[first])
    jobs = {
        number: job
        for number in dict.fromkeys([first, *changes["job"]])
        if (job := sweep.jobs[number]).kind in reading.SIMULATED
        and reading.has_table(job, "units")
        and reading.sample_names(job).equals(days)
    }
    if len(jobs) < 2:
        return
    by_owner = any(map(has_owners, jobs.values()))
    shown = {number: (job, reading.chosen_policy(job, None)) for number, job in jobs.items()}
    left = pd.DataFrame({n: positions(*study, by_owner) for n, study in shown.items()}).fillna(0.0)
    gains = left.drop(columns=first).sub(left[first], axis=0)
    gains = condensed(gains, gains).droplevel(0)
    if gains.empty:
        return
    caption = f"Gains over the baseline on the traced days, in ${per(sweep)}. {RULES} "
    caption += "A carbon price counts as a cost, and whoever collects it is not shown."
    rows = [[name, *map(signed, own)] for name, own in [*gains.iterrows(), ("Total", gains.sum())]]
    headers = ["", *(_variant(sweep, job).replace(", ", "\n") for job in gains)]
    warning = scarcity({f"job {number}": study for number, study in shown.items()})
    yield Section(
        "Who gains and who loses", table=PageTable(headers, rows, caption=caption), warning=warning
    )


def _paired(sweep: Results, policy: str | None) -> tuple[pd.DataFrame, dict[int, int], list[str]]:
    """The changes, each job's row in a figure, and the names of the rows."""
    if (changes := sweep_changes(sweep, policy)).empty:
        raise InputError(f"No two finished jobs of {sweep.path} meet the same days.")
    jobs = list(dict.fromkeys(changes["job"]))
    names = [cv.short(_variant(sweep, job), 44) for job in jobs]
    return changes, {job: row for row, job in enumerate(jobs)}, names


def variants_figure(results: Results, policy: str | None = None) -> Figure:
    """Each job's change in cost and in CO2, with its paired 95% interval."""
    changes, row_of, names = _paired(results, policy)
    shown = [key for key in ("cost", "co2_t") if (changes["figure"] == key).any()]
    figure, panels = cv.canvas(
        1.1 + 0.3 * len(names), columns=len(shown), left_in=cv.margin_for(names), right_in=0.4
    )
    for axes, key in zip(panels, shown, strict=True):
        own = changes[changes["figure"] == key]
        rows = own["job"].map(row_of)
        axes.barh(rows, own["change"], 0.6, color=cv.SKY if key == "cost" else cv.ORANGE)
        spans = own["change"] - own["ci95_low"], own["ci95_high"] - own["change"]
        axes.errorbar(own["change"], rows, xerr=spans, fmt="none", color=cv.BLACK, capsize=3)
        axes.axvline(0, color=cv.BLACK, linewidth=0.8)
        cv.name_rows(axes, names if key == "cost" else [""] * len(names))
        cv.at_least_a_dollar(axes, "x")
        axes.locator_params(axis="x", nbins=3)
        axes.spines["left"].set_visible(False)
        axes.set_xlabel(f"Change, {FIGURES[key][1]}{per(results)}")
        cv.title(axes, FIGURES[key][0])
    return figure


def fuel_change_figure(results: Results, policy: str | None = None) -> Figure:
    """What each job generates less of, to the left, and more of, to the right."""
    changes, row_of, names = _paired(results, policy)
    mwh = changes[changes["figure"] == "mwh"].pivot(index="job", columns="fuel", values="change")
    mwh, colours = mwh.reindex(row_of).fillna(0.0), fuel_colours(list(mwh))
    groups, base = fuel_groups(mwh.abs().sum()[list(colours)]), next(iter(results.jobs.values()))
    labels = [cv.short(fuel_name(base, group)) for group in groups]
    figure, (axes,) = cv.canvas(
        0.9 + max(0.3 * len(names), 0.19 * len(groups)),
        left_in=cv.margin_for(names),
        right_in=cv.margin_for(labels) + 0.5,
        top_in=0.15,
    )
    less, more, handles = np.zeros(len(mwh)), np.zeros(len(mwh)), []
    for label, (group, fuels) in zip(labels, groups.items(), strict=True):
        change, colour = mwh[fuels].sum(axis=1).to_numpy(), colours.get(group, cv.GREY)
        axes.barh(range(len(mwh)), change, 0.6, np.where(change > 0, more, less), color=colour)
        less, more = less + change.clip(None, 0), more + change.clip(0)
        handles.append(Patch(color=colour, label=label))
    reach = 1.05 * max(more.max(), -less.min(), 1.0)
    axes.axvline(0, color=cv.BLACK, linewidth=0.8)
    cv.name_rows(axes, names)
    axes.spines["left"].set_visible(False)
    axes.set(xlabel=f"Change, MWh{per(results)}", xlim=(-reach, reach))
    if handles:
        cv.legend(axes, handles, gap=0.03)
    return figure

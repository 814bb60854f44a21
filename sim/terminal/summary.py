"""Finished results in the terminal: the answer first, then one table."""

from itertools import compress

import numpy as np

from sim.results.load import Results, plans_are_given
from sim.results.settlement import TOTALS
from sim.results.sweep_overview import INTERVALS, JOB_HEADERS, job_remarks, job_rows, plain_rows
from sim.results.text.answer import answer
from sim.results.text.overview import POLICY_HEADERS, policy_row, sample_title
from sim.results.wording import engine_sentence
from sim.terminal.text import say, say_wrapped, show_remarks, show_table
from sim.uncertainty.errors.quantity import CONFIG_GROUPS, WIND, error_base
from sim.words import command_line


def show_results(results: Results) -> None:
    others = {"sweep": show_sweep, "solve": _show_solve, "calibrate": _show_calibration}
    others.get(results.kind, show_policies)(results)


def show_policies(results: Results) -> None:
    """The table is the paper's Table 7."""
    summary = results.info
    say(f"\n{sample_title(summary)}\n", "bold")
    for sentence in answer(summary, plans_are_given(results)):
        say_wrapped(sentence)
    say()
    show_table(POLICY_HEADERS, (policy_row(name, row) for name, row in summary["policies"].items()))
    say()
    if any(tonnes := _co2_t(results)):
        each = (f"{name} {t:,.0f}" for name, t in zip(summary["policies"], tonnes, strict=True))
        of = " a day" if results.kind == "backtest" else ", mean of the traced realizations"
        say_wrapped(f"CO2 in t{of}: {'; '.join(each)}.")
    for name, figures in summary["policies"].items():
        if (gap := figures.get("foresight_gap")) is not None:
            say_wrapped(f"{name} is {gap:.3%} above the perfect-foresight bound.")
    if checked := engine_sentence(summary):
        say_wrapped(checked)
    show_remarks(summary)


def _co2_t(results: Results) -> list[float]:
    """Of each policy. Earlier formats do not have it."""
    return [figures["co2_t"] or 0.0 for figures in results.info["policies"].values()]


def _show_solve(results: Results) -> None:
    summary = results.info
    took = f"in {summary['solve_seconds']:.1f} s"
    say(f"\n{summary['case']}, {summary['hours']} hours, {took}", "bold")
    say(f"Cost         ${summary['objective']:,.2f}")
    say(f"Lower bound  ${summary['bound']:,.2f}")
    say(f"Gap          {summary['gap']:.4%}")
    if summary["co2_t"]:
        say(f"CO2          {summary['co2_t']:,.0f} t")
    show_remarks(summary)


def _show_calibration(results: Results) -> None:
    summary = results.info
    quantity = summary.get("quantity", WIND)
    title = (
        f"{summary.get('quantity', '')} errors of {summary['hours']:,} hours".strip().capitalize()
    )
    say(f"\n{title}, actual less forecast, in % of {error_base(quantity)}", "bold")
    names = {"day_ahead": "day-ahead", "intraday": f"{summary['intraday_lead_hours']} h ahead"}
    rows = [
        [name, *(f"{100 * summary[f'{key}_{figure}']:.2f}" for figure in ("bias", "sd"))]
        for key, name in names.items()
        if summary[f"{key}_sd"] is not None
    ]
    show_table(["Forecast", "Bias", "Standard deviation"], rows)
    say("\nARMA(1,1): a = {a:.3f}, b = {b:.3f}, sigma = {sigma:.2%}".format(**summary["arma"]))
    show_remarks(summary)
    key = f"{CONFIG_GROUPS[quantity]}.file"
    override = command_line([f"{key}={results.path / 'error_curve.yaml'}"])
    say(f"\nThe fit is plotted in calibration.png. To use it, add to a run:\n{override}")


def show_sweep(sweep: Results) -> None:
    """One comparison table."""
    if not sweep.jobs:
        return
    say()
    if "policies" in next(iter(sweep.jobs.values())).info:
        rows = [row for job in sweep.jobs for row in job_rows(sweep, job)]
        headers = ["Job", *sweep.keys, *JOB_HEADERS]
        if any(tonnes := [t for job in sweep.jobs.values() for t in _co2_t(job)]):
            headers.append("CO2\nt")
            rows = [[*row, f"{t:,.0f}"] for row, t in zip(rows, tonnes, strict=True)]
        show_table(headers, rows, labels=len(sweep.keys) + 2)
        say(f"\n{INTERVALS}")
    else:
        headers = list(sweep.summary.columns)
        hidden = {key for key in TOTALS if key != "co2_t" or not np.any(sweep.summary.get(key))}
        shown = [header not in hidden for header in headers]
        rows = [list(compress(row, shown)) for row in plain_rows(sweep)]
        show_table(list(compress(headers, shown)), rows, labels=len(sweep.keys) + 1)
    show_remarks({kind: job_remarks(sweep, kind) for kind in ("notes", "warnings")})

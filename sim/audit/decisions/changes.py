"""The additions logged after one check, and the rules that each of them obeys."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sim.audit.decisions.batch import Batch
from sim.audit.decisions.outlook import Outlook
from sim.audit.findings import Bools, Floats, Ints, Site
from sim.audit.reading.files import Rows, select

LEAST_HELP_MW = 1e-9


@dataclass(frozen=True, eq=False)
class Changes:
    """A change is all that one check adds to one unit. They are in the order made."""

    site: Site  # of (changes,) arrays
    realization: Ints
    unit: Ints
    before: Outlook  # a unit for each change
    after: Outlook
    logged_saving: Floats  # (2, changes): the least and the most on its stretches

    def gain_mw(self, hour: int) -> Floats:
        """(changes,): the rise in what can be delivered."""
        return (self.after.scheduled_mw(hour) - self.before.scheduled_mw(hour))[0]


def usable_additions(batch: Batch, passed: Floats) -> Rows:
    """The logged stretches that can be replayed, by `check_number`. The others are reported."""
    rows = batch.rows_of("adjustment")
    site, hour = batch.site_of(rows), rows["hour"]
    named = (rows["unit"] >= 0) & (hour >= 1) & (hour <= batch.hours)
    named &= (rows["first_hour"] >= 1) & (rows["last_hour"] >= rows["first_hour"])
    site.flag("an addition names no unit or no hours", ~named, measure="row")
    rows = select(rows, named)
    site, length_h = batch.site_of(rows), rows["last_hour"] - rows["first_hour"] + 1
    failed = passed[rows["realization"], rows["hour"] - 1, rows["nearer"]] == 0
    site.flag("an addition follows no failed check", ~failed, length_h)
    subfast = batch.case.fleet.subfast(batch.policy.lead_hours)[rows["unit"]]
    site.flag("an addition is to a unit that is not subfast", ~subfast, length_h)
    rows = select(rows, subfast)
    rows["check"] = check_number(batch, rows["hour"], rows["nearer"])
    return select(rows, np.argsort(rows["check"], kind="stable"))


def check_number(batch: Batch, hour: Any, nearer: Any) -> Any:
    return hour * batch.leads + nearer


def gather(batch: Batch, outlook: Outlook, rows: Rows) -> Changes:
    """`rows` are the stretches of one check, in every realization."""
    pair = rows["realization"] * len(outlook.fleet) + rows["unit"]
    _, first_row, change = np.unique(pair, return_index=True, return_inverse=True)
    change = np.argsort(np.argsort(first_row))[change]
    heads = select(rows, np.sort(first_row))
    before = outlook.pairs(heads["realization"], heads["unit"])

    hours = outlook.first_hour + np.arange(outlook.on.shape[1])
    stretches = (hours >= rows["first_hour"][:, None]) & (hours <= rows["last_hour"][:, None])
    outside_h = rows["last_hour"] - rows["first_hour"] + 1 - stretches.sum(axis=1)
    batch.site_of(rows).flag("an addition is in the past or past the end", outside_h > 0, outside_h)
    times_added = np.zeros((len(first_row), len(hours)), dtype=int)
    np.add.at(times_added, change, stretches)
    site = batch.site_of(heads)
    twice = times_added.T + before.on[0] > 1
    site.at(hour=hours[:, None]).flag("an added hour was on already", twice)

    saving = np.full((2, len(first_row)), [[np.inf], [-np.inf]])
    np.minimum.at(saving[0], change, rows["expected_saving"])
    np.maximum.at(saving[1], change, rows["expected_saving"])
    after = before.with_hours(times_added.T[None] > 0)
    return Changes(site, heads["realization"], heads["unit"], before, after, saving)


def check_changes(changes: Changes, now: int, hour: int, for_that_hour: Bools) -> None:
    """`for_that_hour`, (changes,), is false for a start that a user's function chose itself."""
    before, after = changes.before.switching(), changes.after.switching()
    hours = changes.before.first_hour + np.arange(before.on.shape[1])[:, None]
    added, site = after.on & ~before.on, changes.site.at(hour=hours)

    changes.site.flag("an addition is to a unit that is out", changes.before.out[0], measure="row")
    site.flag("an addition holds an hour in which its unit is out", added & after.hourly.out)
    soon_h = now + after.fleet.start_time_h - hours
    site.flag(
        "an added start is within the start time", added & after.starts & (soon_h > 0), soon_h
    )
    too_near = added & before.stops & (hours <= now) & (hours > 1)
    site.flag("an addition takes back a stop that is less than an hour away", too_near)
    for name, early_h, already_h in (
        ("up", after.early_stop_h(), before.early_stop_h()),
        ("down", after.early_start_h(), before.early_start_h()),
    ):
        site.flag(f"an addition breaks the minimum {name} time", early_h > already_h, early_h)

    gain_mw = changes.gain_mw(hour)
    helps = gain_mw > LEAST_HELP_MW
    changes.site.flag(
        "an addition does not help the checked hour", for_that_hour & ~helps, gain_mw, "MW"
    )
    run = np.cumsum(after.starts, axis=1)
    apart = run != run[:, [hour - changes.before.first_hour]]
    site.flag(
        "an added hour is apart from the run through the checked hour",
        added & apart & helps & for_that_hour,
    )

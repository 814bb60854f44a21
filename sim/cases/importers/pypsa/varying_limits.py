"""Limits that vary. Ours override ramps and minimum up times (docs/fleets.md); PyPSA's do not."""

from collections.abc import Mapping

import numpy as np

from sim.cases.importers.pypsa.assets import Assets, varies
from solvers.model.arrays import Bools, Floats

ROUNDING_MW = 1e-7
OVERRIDE = (
    "With case.limits_override=true the limits come first, which can cost less than in PyPSA."
)


def within_pypsas_rules(
    assets: Assets,
    least_mw: Floats,
    most_mw: Floats,
    figures: Mapping[str, Floats],
    may_override: bool,
) -> tuple[Floats, Floats]:
    """(snapshots, generators), narrowed to what PyPSA's ramps leave, so that none is overridden.

    Where that is not enough, the generator is refused.
    """
    varying, committable = varies(least_mw) | varies(most_mw), assets.flag("committable")
    narrow_mw = np.array([least_mw, most_mw])
    causes: dict[str, Bools] = {}
    for which, narrowed in ((~committable, _always_on), (committable, _committed)):
        if (which := which & varying).any():
            own = {name: values[which] for name, values in figures.items()}
            narrow_mw[..., which], clashes = narrowed(least_mw[:, which], most_mw[:, which], own)
            for cause, applies in clashes.items():
                causes.setdefault(cause, np.zeros(len(assets), dtype=bool))[which] = applies
    for cause, applies in causes.items():
        assets.refuse(
            applies & (not may_override),
            f"its p_min_pu or p_max_pu varies {cause}, which cannot be represented. {OVERRIDE}",
        )
        narrow_mw[..., applies] = least_mw[:, applies], most_mw[:, applies]
    return narrow_mw[0], narrow_mw[1]


def _always_on(
    least_mw: Floats, most_mw: Floats, figures: Mapping[str, Floats]
) -> tuple[Floats, dict[str, Bools]]:
    up_mw, down_mw, before_mw = (figures[x] for x in ("ramp_up_mw", "ramp_down_mw", "initial_mw"))
    if np.isfinite([up_mw, down_mw]).any():
        for at in range(1, len(most_mw)):
            least_mw[at] = np.maximum(least_mw[at], least_mw[at - 1] - down_mw)
        for at in reversed(range(len(most_mw) - 1)):
            least_mw[at] = np.maximum(least_mw[at], least_mw[at + 1] - up_mw)
            most_mw[at] = np.minimum(most_mw[at], most_mw[at + 1] + down_mw)
    clashes = (least_mw > most_mw + ROUNDING_MW).any(axis=0)
    clashes |= np.fmax(least_mw[0] - up_mw - before_mw, before_mw - down_mw - most_mw[0]) > 1e-7
    limits_mw = np.array([np.minimum(least_mw, most_mw), most_mw])
    return limits_mw, {"faster than its ramp limits allow": clashes}


def _committed(
    least_mw: Floats, most_mw: Floats, figures: Mapping[str, Floats]
) -> tuple[Floats, dict[str, Bools]]:
    up_mw, down_mw = figures["ramp_up_mw"], figures["ramp_down_mw"]
    start_mw, stop_mw = figures["startup_ramp_mw"], figures["shutdown_ramp_mw"]
    for at in reversed(range(len(most_mw) - 1)):  # it must be able to run on, or else to stop
        on_mw = np.where(least_mw[at + 1] > most_mw[at + 1], 0.0, most_mw[at + 1] + down_mw)
        most_mw[at] = np.minimum(most_mw[at], np.maximum(on_mw, stop_mw))
    held_h, up_h, down_h = (figures[name] for name in ("initial_h", "min_up_h", "min_down_h"))
    can_run, before_mw = least_mw <= most_mw, figures["initial_mw"]
    could_run = np.vstack([held_h > 0, can_run[:-1]])
    last_least_mw, last_most_mw = (np.vstack([before_mw, mw[:-1]]) for mw in (least_mw, most_mw))
    goes_out, falls_mw = could_run & ~can_run, last_least_mw - least_mw
    falls_mw[0] = 0.0
    excess_mw = np.fmax.reduce(
        [least_mw - last_least_mw - up_mw, falls_mw - down_mw, last_most_mw - most_mw - down_mw]
    )
    too_fast = (
        (could_run & can_run & (excess_mw > ROUNDING_MW))
        | (goes_out & (last_most_mw > stop_mw + ROUNDING_MW))
        | (can_run & (least_mw > np.minimum(start_mw, stop_mw) + ROUNDING_MW))
    )
    hour, free_h = np.arange(len(most_mw))[:, None], np.where(held_h > 0, up_h - held_h, 0).clip(0)
    first_start = np.where(held_h > 0, free_h + np.maximum(down_h, 1), (down_h + held_h).clip(0))
    cut_short = goes_out & ((hour < free_h) | ((up_h > 1) & (hour > first_start)))
    return np.array([least_mw, most_mw]), {
        "faster than its ramp limits allow": too_fast.any(axis=0),
        "so that it must stop, and PyPSA holds it to its min_up_time": cut_short.any(axis=0),
        "so that it must stop, and PyPSA charges its shut_down_cost": (
            goes_out.any(axis=0) & (figures["shutdown_cost"] != 0)
        ),
    }

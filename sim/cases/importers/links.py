"""Another tool's DC link, whose flow has a sign, as ours, which loses and is paid either way."""

from typing import NamedTuple

import numpy as np

from sim.cases.importers.drafts import Draft, must_run_draft
from sim.words import Caveat, some
from solvers.model.arrays import Floats
from solvers.model.components.topology import Line


class Transfer(NamedTuple):
    """A flow that is fixed: a unit where it arrives, which bears its cost, and a load."""

    draft: Draft
    load_bus: int
    load_mw: Floats  # (hours,)


def fixed_flow(link: Line, flow_mw: Floats) -> list[Transfer]:
    """`flow_mw` is (hours,), at the from bus. Backwards, it gains and earns."""
    forth_mw, back_mw, share = flow_mw.clip(0), (-flow_mw).clip(0), link.efficiency
    parts = (
        ("forth", link.to_bus, share * forth_mw, 1 / share, link.from_bus, forth_mw),
        ("back", link.from_bus, back_mw, -1.0, link.to_bus, share * back_mw),
    )
    return [
        Transfer(
            must_run_draft(f"{link.name} {way}", bus, mw, mw, paid * link.cost_per_mwh, "link"),
            load_bus,
            load_mw,
        )
        for way, bus, mw, paid, load_bus, load_mw in parts
        if np.any(mw)
    ]


def on_fixed_flows(forced: list[str], two_way: list[str]) -> list[str]:
    """The warnings for the links that `fixed_flow` was needed for."""
    how = (
        "So the least flow is a must-run unit of the fuel 'link' at one end and a load at the "
        "other, and the flow that is reported is what comes on top."
    )
    gain = (
        f"Backwards, the links {some(two_way)} gain what they lose forwards, and earn their "
        f"cost, as in the source. {how} With case.symmetric_links=true they lose and pay both ways."
    )
    must = f"The links {some(forced)} cannot stand idle. {how}"
    return [Caveat(text) for text, names in ((must, forced), (gain, two_way)) if names]

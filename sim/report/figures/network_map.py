"""Where each bus and line lies on the page, in inches."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Self

import numpy as np

from sim.report.figures import canvas as cv
from sim.report.figures.layout import Places, bus_places
from solvers.model.components.topology import Topology

MOST_HEIGHT_IN, LONGEST_LINE_IN = 6.5, 2.2
MOST_STRETCH = 1.3  # of one axis, to fill the page
MARGIN_IN = 0.6 + 0.55j  # for labels, on each side
BOW_IN = 0.22  # between parallel lines, at their middles
ALONG = np.linspace(0, 1, 9)


@dataclass(frozen=True)
class NetworkMap:
    buses: Places
    routes: Places  # (lines, points), from `from_bus` to `to_bus`
    height_in: float
    line_in: float  # the length of a typical line

    @classmethod
    def of(cls, topology: Topology) -> Self:
        places = bus_places(topology)
        places -= complex(places.real.min(), places.imag.min())
        width, height = max(places.real.max(), 1e-9), max(places.imag.max(), 1e-9)
        room_in = cv.WIDTH_IN - 2 * MARGIN_IN.real
        scale = min(room_in / width, MOST_HEIGHT_IN / height, LONGEST_LINE_IN)
        most = min(MOST_STRETCH * scale, LONGEST_LINE_IN)
        across, up = min(room_in / width, most), min(MOST_HEIGHT_IN / height, most)
        corner = MARGIN_IN + (room_in - width * across) / 2
        buses = np.asarray(corner + places.real * across + 1j * places.imag * up, dtype=complex)
        return cls(buses, _routes(topology, buses), height * up + 2 * MARGIN_IN.imag, scale)

    @property
    def middles(self) -> Places:
        return self.routes[:, len(ALONG) // 2]


def _routes(topology: Topology, buses: Places) -> Places:
    """Parallel lines bow apart."""
    start, end = topology.ends
    parallel = defaultdict(list)
    for line, ends in enumerate(np.sort(topology.ends, axis=0).T.tolist()):
        parallel[tuple(ends)].append(line)
    span, bow = buses[end] - buses[start], np.zeros(len(start))
    for lines in parallel.values():
        bow[lines] = (np.arange(len(lines)) - (len(lines) - 1) / 2) / max(1, len(lines) / 4)
    bow *= np.where(start < end, 1, -1) * np.minimum(0.25, BOW_IN / abs(span).clip(1e-9))
    curve = ALONG + 4j * bow[:, None] * ALONG * (1 - ALONG)
    return np.asarray(buses[start, None] + span[:, None] * curve)

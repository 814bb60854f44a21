"""Where buses and lines lie on the page. Cases have no coordinates; a place is x + iy.

Distances on the page follow the number of lines between buses, by the sparse stress model of
Ortmann, Klimenta and Brandes: each bus heeds its near neighbours and a few pivots. The Kamada-Kawai
layout of networkx looks alike, but weighs all pairs of buses, which is too slow for thousands.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sim.report import canvas as cv
from solvers.model.arrays import Floats, Ints
from solvers.model.components.topology import Topology

Places = NDArray[np.complexfloating[Any, Any]]
MOST_PIVOTS = 120
MOST_PIVOT_PAIRS = 200_000  # of a bus and a pivot; it bounds the time of a round
MOST_SIBLINGS = 30  # the neighbours of a larger hub make too many pairs to hold apart
MOST_ROUNDS, ROUNDS_IN_ALL = 200, 4000  # for one part, and shared among many
STEP = 0.8  # all buses move at once, so a full step would swing back and forth
ASPECT = 1.4  # width to height, at which parts are packed
MOST_HEIGHT_IN, LONGEST_LINE_IN = 6.5, 2.2
MOST_STRETCH = 1.3  # of one axis, to fill the page
MARGIN_IN = 0.6 + 0.55j  # for labels, on each side
BOW_IN = 0.22  # between parallel lines, at their middles
ALONG = np.linspace(0, 1, 9)


def bus_places(topology: Topology) -> Places:
    """A line is about 1 long. Parts that nothing joins lie apart, the largest first."""
    from scipy.sparse import coo_array  # SciPy is slow to import

    count, lines = len(topology.buses), np.arange(len(topology.lines))
    graph = coo_array((np.ones(len(lines)), tuple(topology.ends)), (count, count)).tocsr()
    graph, part_of = graph + graph.T, topology.joined_by(lines)
    parts = [np.flatnonzero(part_of == part) for part in range(part_of.max() + 1)]
    parts.sort(key=len, reverse=True)
    shapes = []
    for rank, buses in enumerate(parts):
        rounds = MOST_ROUNDS if rank == 0 else min(MOST_ROUNDS, 5 + ROUNDS_IN_ALL // len(parts))
        is_trivial = len(buses) <= 2
        shapes.append(np.arange(len(buses)) + 0j if is_trivial else _shape(graph, buses, rounds))
    places = np.zeros(count, dtype=complex)
    places[np.concatenate(parts)] = np.concatenate(_packed(shapes))
    return places


def _shape(whole: Any, buses: Ints, rounds: int) -> Places:
    graph = whole[buses][:, buses]
    pivots, hops = _pivots(graph)
    bus, other, near_hops = _near_pairs(graph)
    near_weight = near_hops**-2.0
    # A pivot stands for the buses that are nearest to it, unless it is among the near ones.
    region = np.bincount(hops.argmin(axis=1), minlength=len(pivots))
    weight = (hops > 2) * np.minimum(region, hops) / hops.clip(1) ** 2
    weight += (hops == 2) * (np.bincount(bus, near_hops == 2, len(buses)) == 0)[:, None] / 4
    total, pull = weight.sum(axis=1) + np.bincount(bus, near_weight), weight * hops
    places = _first_guess(hops, pivots)
    for _ in range(rounds):
        push = pull / np.abs(places[:, None] - places[pivots]).clip(1e-9)
        wanted = push.sum(axis=1) * places + np.einsum("bp,p->b", weight - push, places[pivots])
        apart = places[bus] - places[other]
        near = near_weight * (places[other] + near_hops * apart / np.abs(apart).clip(1e-9))
        wanted += np.bincount(bus, near.real) + 1j * np.bincount(bus, near.imag)
        places += STEP * (wanted / total - places)
    return _laid_flat(places)


def _pivots(graph: Any) -> tuple[Ints, Floats]:
    """Each is the bus farthest from those before it. Also the (buses, pivots) hops to them."""
    from scipy.sparse.csgraph import dijkstra

    count = graph.shape[0]
    pivots, hops, nearest = [], [], np.full(count, np.inf)
    for _ in range(min(count, MOST_PIVOTS, max(MOST_PIVOT_PAIRS // count, 20))):
        pivots.append(int(nearest.argmax()))
        hops.append(dijkstra(graph, indices=pivots[-1], unweighted=True))
        nearest = np.minimum(nearest, hops[-1])
    return np.array(pivots), np.column_stack(hops)


def _near_pairs(graph: Any) -> tuple[Ints, Ints, Floats]:
    """Both ways round, the buses that are one or two lines apart, and which of the two."""
    through = graph[np.flatnonzero(np.diff(graph.indptr) <= MOST_SIBLINGS)]
    pairs = (2.0 * (graph > 0) + 1.0 * (through.T @ through > 0)).tocoo()
    distinct = pairs.row != pairs.col
    return pairs.row[distinct], pairs.col[distinct], np.where(pairs.data[distinct] >= 2, 1.0, 2.0)


def _first_guess(hops: Floats, pivots: Ints) -> Places:
    """Classical scaling on the pivots, with a fixed nudge that parts buses of equal hops."""
    centred = hops**2 - (hops**2).mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    axes, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    x, y = (axes[:, :2] * np.sqrt(sizes[:2])).T
    places = x + 1j * y
    places *= hops.sum() / np.abs(places[:, None] - places[pivots]).sum()
    return np.asarray(places + 0.1 * np.exp(2.4j * np.arange(len(places))))


def _laid_flat(places: Places) -> Places:
    """With the long axis level, and the first bus towards the upper left."""
    places = places - places.mean()
    places *= np.exp(-0.5j * np.angle((places**2).sum()))
    x, y = places.real, places.imag
    return np.asarray(x * (-1 if x[0] > 0 else 1) + 1j * y * (-1 if y[0] < 0 else 1))


def _packed(shapes: list[Places]) -> list[Places]:
    """In rows, from the top left."""
    sizes = np.array([(np.ptp(shape.real), np.ptp(shape.imag)) for shape in shapes])
    sizes += max(1.0, sizes.max() / 25)
    row_width = max(sizes[:, 0].max(), np.sqrt(ASPECT * sizes.prod(axis=1).sum()))
    left, top, row_height, moved = 0.0, 0.0, 0.0, []
    for shape, (width, height) in zip(shapes, sizes, strict=True):
        if left + width / 2 > row_width:
            left, top, row_height = 0.0, top - row_height, 0.0
        moved.append(shape + complex(left - shape.real.min(), top - shape.imag.max()))
        left, row_height = left + width, max(row_height, height)
    return moved


@dataclass(frozen=True)
class NetworkMap:
    """In inches."""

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

"""Labels that keep clear of each other and of the marks, on axes whose unit is an inch."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextToPath

from sim.report import canvas as cv
from sim.report.layout import Places
from solvers.model.arrays import Floats

GAPS_IN = np.array([0.0, 0.08, 0.2, 0.35, 0.55, 0.8, 1.1, 1.5, 2.0])
DIRECTIONS = np.exp(2j * np.pi * (np.arange(16) + 4) / 16)  # from straight up
LEADER_FROM_IN = 0.05  # a label that is farther off gets a line to its mark
PAD_IN = 0.025
CLUTTER_IN = 0.04  # how much farther a label goes to uncover one point of the drawing


class Labeller:
    """Each label takes the best place that is left, so the important ones should come first."""

    def __init__(self, axes: Axes, clutter: Places) -> None:
        """`clutter` holds points that a label had better not cover."""
        self._axes = axes
        self._corner = complex(axes.get_xlim()[1], axes.get_ylim()[1])
        self._clutter = np.unique(np.round(clutter / 0.05) * 0.05)
        self._centres = self._halves = np.zeros(0, dtype=complex)
        self._written = np.zeros((2, 0), dtype=complex)  # the centres and halves of the labels

    def keep_clear(self, centres: Places, half_size: complex | Places) -> None:
        self._centres = np.append(self._centres, centres)
        self._halves = np.append(self._halves, np.broadcast_to(half_size, centres.shape))

    def add(
        self,
        at: complex,
        radius_in: float,
        text: str,
        colour: str,
        gaps_in: Floats = GAPS_IN,
        minor: bool = False,
    ) -> None:
        """A label that finds no room at any of the gaps from its mark is left out."""
        half = _size_in(text) / 2 + PAD_IN * (1 + 1j)
        gaps = gaps_in.repeat(len(DIRECTIONS))
        outwards = np.resize(DIRECTIONS, len(gaps))
        square = outwards / np.maximum(abs(outwards.real), abs(outwards.imag))
        touches = at + square * (radius_in + 0.01) + outwards * gaps
        centres = touches + square.real * half.real + 1j * square.imag * half.imag
        inside = _overlap(centres, np.array([self._corner / 2]), self._corner / 2 - half)[:, 0]
        free = inside & ~_overlap(centres, self._centres, self._halves + half).any(axis=1)
        leaders = at + (touches - at)[:, None] * np.linspace(0.1, 1, 20)
        struck = _overlap(leaders.ravel(), *self._written).reshape(len(leaders), -1).any(axis=1)
        if minor or (free & ~struck).any():  # else a leader may pass behind another label
            free &= ~struck
        if not free.any():
            return
        nearby = self._clutter[abs(self._clutter - at) < gaps[-1] + radius_in + 2 * abs(half)]
        cost = gaps + CLUTTER_IN * _overlap(centres, nearby, half).sum(axis=1)
        others = self._centres != at
        crossed = _overlap(leaders.ravel(), self._centres[others], self._halves[others])
        cost += CLUTTER_IN * crossed.any(axis=1).reshape(leaders.shape).sum(axis=1)
        best = np.where(free, cost, np.inf).argmin()
        self.keep_clear(centres[[best]], half)
        self._written = np.column_stack([self._written, (centres[best], half)])
        if gaps[best] > LEADER_FROM_IN:
            self.keep_clear(leaders[best], 0j)
            ends = np.array([at, touches[best]])
            self._axes.plot(ends.real, ends.imag, color=colour, linewidth=0.5, zorder=2.5)
        self._write(centres[best], text, colour)

    def _write(self, at: complex, text: str, colour: str) -> None:
        box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.8}
        style = {"ha": "center", "va": "center", "size": "small", "zorder": 9, **cv.LITERAL}
        self._axes.text(at.real, at.imag, text, color=colour, bbox=box, **style)


def _size_in(text: str) -> complex:
    font, rows = FontProperties(size="small"), text.split("\n")
    width = max(TextToPath().get_text_width_height_descent(row, font, False)[0] for row in rows)
    return complex(1.04 * width, 1.2 * len(rows) * font.get_size_in_points()) / 72


def _overlap(points: Places, centres: Places, halves: complex | Places) -> np.ndarray:
    """(points, centres): whether the point lies in the box around the centre."""
    apart = points[:, None] - centres
    return np.asarray((abs(apart.real) < halves.real) & (abs(apart.imag) < halves.imag))

"""Rows laid out on a dense grid, which shows those that are missing, repeated or unusable."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from sim.audit.findings import Floats, Site
from sim.audit.reading.files import UNKNOWN, Rows, select


def lay_out(
    site: Site,
    source: str,
    pieces: Iterable[Rows],
    axes: Mapping[str, range],
    columns: Sequence[str] = (),
    due: Any = True,
    allowed: Any = False,
) -> dict[str, Floats]:
    """Each column on the grid of `axes`, with NaN where there is no usable figure.

    There must be one row where `due`, at most one where `allowed`, and none elsewhere.
    `site` labels the grid.
    """
    shape = tuple(len(axis) for axis in axes.values())
    counts = np.zeros(shape, dtype=np.int32)
    grids = {name: np.full(shape, np.nan) for name in columns}
    for piece in pieces:
        rows = _within(site, source, piece, axes)
        cells = np.ravel_multi_index([rows[key] - axis.start for key, axis in axes.items()], shape)
        np.add.at(counts.reshape(-1), cells, np.int32(1))
        for name, grid in grids.items():
            grid.reshape(-1)[cells] = rows[name]
    present = counts > 0
    site.flag(f"{source} lacks a row", ~present & due, measure="row")
    site.flag(f"{source} repeats a row", counts > 1, counts, "rows")
    if due is not True:
        site.flag(f"{source} has a row too many", present & ~(due | allowed), measure="row")
    for name, grid in grids.items():
        unusable = present & ~np.isfinite(grid)
        site.flag(f"{source} has no finite {name}", unusable, grid, "")
        grid[unusable] = np.nan
    return grids


def as_switch(site: Site, source: str, on: Floats) -> Any:
    site.flag(f"{source} has an 'on' that is not 0 or 1", np.abs(on * (on - 1)) > 0, on, "")
    return on == 1


def site_of_rows(site: Site, rows: Rows, unit_names: Any = None) -> Site:
    """Labels for rows whose realizations count from the first of `site`."""
    labels: dict[str, Any] = dict.fromkeys(("realization", "hour", "unit", "bus", "line", "store"))
    if site.realization is not None and "realization" in rows:
        labels["realization"] = np.ravel(site.realization)[0] + rows["realization"]
    if "hour" in rows:
        labels["hour"] = np.where(rows["hour"] == UNKNOWN, np.array(None), rows["hour"])
    if unit_names is not None and "unit" in rows:
        labels["unit"] = np.append(unit_names, np.array(None))[np.maximum(rows["unit"], -1)]
    return site.at(**labels)


def _within(site: Site, source: str, rows: Rows, axes: Mapping[str, range]) -> Rows:
    inside = np.logical_and.reduce(
        [(rows[key] >= axis.start) & (rows[key] < axis.stop) for key, axis in axes.items()]
    )
    if inside.all():
        return rows
    rule = f"{source} has a row with an unknown {' or '.join(axes)}"
    site_of_rows(site, rows, site.unit).flag(rule, ~inside, measure="row")
    return select(rows, inside)

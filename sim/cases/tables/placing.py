"""A custom case's series at its buses, from columns by bus or from shares."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from sim.cases.shares import overall_shares
from sim.cases.tables.bus_columns import AGREEMENT_MW, ROUNDING_MW, columns_by_bus
from sim.cases.tables.network import BusTable
from sim.errors import InputError
from sim.inputs.faults import Faults
from sim.words import Caveat, some
from solvers.model.arrays import Floats
from solvers.model.components.network import Network
from solvers.model.components.topology import Topology
from solvers.model.quantities import LOAD_AND_SOLAR

CAPACITY = "wind_capacity_mw"
SITE_SERIES = ("wind_mw", "wind_actual_mw")


def installed_wind(given_mw: float | None, buses: BusTable) -> float | None:
    """The key's capacity, or else that of the buses. Where both are given they must agree."""
    if CAPACITY not in buses.figures:
        return given_mw
    sum_mw = float(buses.figures[CAPACITY].sum())
    if given_mw is not None and abs(given_mw - sum_mw) > AGREEMENT_MW:
        raise InputError(
            f"case.wind_capacity_mw is {given_mw:.10g}, but the buses' wind_capacity_mw add up to "
            f"{sum_mw:.10g}. Correct one, or leave the key out."
        )
    return given_mw if given_mw is not None and abs(given_mw - sum_mw) <= ROUNDING_MW else sum_mw


class Placing:
    """Nothing is placed by a guess: a series that is not 0 needs columns by bus, or shares."""

    def __init__(self, buses: BusTable, source: object, notes: list[str]) -> None:
        self._buses, self._faults, self._notes = buses, Faults(source), notes
        self._numbers = {name: bus for bus, name in enumerate(buses.names)}
        self._used: set[str] = set()

    def capacities(self, frame: pd.DataFrame, total_mw: float) -> dict[str, float]:
        """The installed wind at each bus."""
        names, figures = self._buses.names, self._buses.figures
        windy = {bus for series in SITE_SERIES for bus in columns_by_bus(frame, series)}
        if CAPACITY in figures:
            capacity_mw = figures[CAPACITY]
        elif total_mw == 0 or (len(windy) == 1 and "wind_share" not in figures):
            capacity_mw = total_mw * np.array([name in windy for name in names], dtype=float)
        else:
            instead = f"the column {CAPACITY}"
            capacity_mw = total_mw * self._shares("wind_share", "the installed wind", instead)
            if windy:
                self._notes.append("The installed wind is spread over the buses by wind_share.")
        self._faults.raise_if_any()
        return dict(zip(names, capacity_mw.tolist(), strict=True))

    def network(
        self, topology: Topology, frame: pd.DataFrame, capacities: dict[str, float]
    ) -> tuple[Network, Floats | None]:
        """Also the (hours, sites) actual wind, if the series has any."""
        load_mw = self._spread(frame, "load_mw", "load_share")
        least_mw = self._spread(frame, "profile_min_mw", "profile_share")
        has_most = "profile_max_mw" in frame
        most_mw = self._spread(frame, "profile_max_mw", "profile_share") if has_most else least_mw
        capacity_mw = np.array(list(capacities.values()))
        sites = np.flatnonzero(capacity_mw)
        wind = {s: self._wind(frame, s, capacity_mw) for s in SITE_SERIES if s in frame}
        solar = self._solar(frame)
        self._faults.raise_if_any()
        self._require_within(least_mw, most_mw, "profile_min_mw", "profile_max_mw")
        for series, mw in wind.items():
            self._require_within(mw, capacity_mw, f"its share of {series}", CAPACITY)
        self._faults.raise_if_any()
        self._warn_of_unused(frame)
        wind = {s: np.minimum(mw, capacity_mw).take(sites, axis=1) for s, mw in wind.items()}
        profile_mw = least_mw, np.maximum(least_mw, most_mw)
        network = Network(
            topology, load_mw, *profile_mw, sites, wind["wind_mw"], capacity_mw[sites], *solar
        )
        return network, wind.get("wind_actual_mw")

    def _spread(self, frame: pd.DataFrame, series: str, weights: str) -> Floats:
        """(hours, buses)."""
        mw = np.zeros((len(frame), len(self._numbers)))
        if columns := columns_by_bus(frame, series):
            for bus, values in columns.items():
                mw[:, self._numbers[bus]] = values
        elif series in frame and (frame[series] > 0).any():
            shares = self._shares(weights, series, f"columns {series}@BUS in the series")
            mw = np.outer(frame[series].to_numpy(), shares)
        return mw

    def _solar(self, frame: pd.DataFrame) -> tuple[Floats | None, Floats | None]:
        """(hours, buses), and where it is in an hour for which none is forecast."""
        if "solar_mw" not in frame:
            if "solar_share" in self._buses.figures:
                self._notes.append("solar_share is not used, since the series has no solar_mw.")
            return None, None
        mw = self._spread(frame, "solar_mw", "solar_share")
        if not (mw > 0).any() and (np.asarray(frame.get("solar_actual_mw", 0)) > 0).any():
            return mw, self._shares("solar_share", "solar_actual_mw", "solar_mw above 0")
        return mw, overall_shares(mw)

    def _wind(self, frame: pd.DataFrame, series: str, capacity_mw: Floats) -> Floats:
        if columns := columns_by_bus(frame, series):
            sites = self._named(np.flatnonzero(capacity_mw))
            if lacking := [f"{series}@{bus}" for bus in sites if bus not in columns]:
                self._faults.add(f"wind is installed where the series lacks {some(lacking)}.")
            return self._spread(frame, series, "wind_share")
        if "wind_share" in self._buses.figures or not capacity_mw.any():
            return self._spread(frame, series, "wind_share")
        self._notes.append(f"{series} is spread over the buses by their installed wind.")
        return np.outer(frame[series].to_numpy(), capacity_mw / capacity_mw.sum())

    def _shares(self, column: str, what: str, instead: str) -> Floats:
        self._used.add(column)
        weights = self._buses.figures.get(column, np.zeros(len(self._numbers)))
        if weights.any():
            return weights if abs(weights.sum() - 1) < 1e-13 else weights / weights.sum()
        if column in self._buses.figures:
            self._faults.add(f"{column} is 0 at every bus, so {what} has no place.")
        else:
            self._faults.add(
                f"nothing says at which buses {what} is. Give case.buses the column {column}, "
                f"or give {instead}."
            )
        return weights

    def _require_within(self, mw: Floats, most_mw: Floats, what: str, limit: str) -> None:
        above = mw > most_mw + ROUNDING_MW
        for bus in np.flatnonzero(above.any(axis=0)):
            hour = above[:, bus].argmax()
            most = np.broadcast_to(most_mw, mw.shape)[hour, bus]
            self._faults.add(
                f"bus {self._buses.names[bus]!r}, hour {hour + 1}: {what} is {mw[hour, bus]:g}, "
                f"above its {limit}, {most:g}.",
                what,
            )

    def _warn_of_unused(self, frame: pd.DataFrame) -> None:
        for kind in ("load", "wind", "profile", "solar"):
            column = f"{kind}_share"
            by_bus = any(name.startswith(kind) and "@" in name for name in frame)
            if by_bus and column in self._buses.figures and column not in self._used:
                unused = f"{column} is not used, since the series gives the {kind} by bus."
                self._notes.append(Caveat(f"{unused} A bus without a column has none."))
        for kind in (kind for kind in LOAD_AND_SOLAR if columns_by_bus(frame, f"{kind}_actual_mw")):
            self._notes.append(
                f"{kind}_actual_mw by bus counts only through its sum, whose error is shared as "
                f"{kind}_mw is."
            )

    def _named(self, buses: Iterable[int]) -> list[str]:
        return [self._buses.names[bus] for bus in buses]

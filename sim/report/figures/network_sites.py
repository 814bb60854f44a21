"""The buses of a network that have wind, solar or stores."""

from dataclasses import dataclass

import numpy as np

from sim.report.figures import canvas as cv
from sim.report.figures.storage import CHARGE, DISCHARGE
from solvers.model.arrays import Floats, Ints
from solvers.model.components.network import Network
from solvers.model.components.storage import Store

OLIVE = "#857C00"


@dataclass(frozen=True)
class SiteKind:
    label: str
    mw: Floats  # (buses,)
    marker: str
    face: str
    edge: str
    points: tuple[float, float]  # a mark's least size, and what the largest has more
    layer: float  # where kinds share a bus, the smaller marks lie on top
    labels: int  # of the largest
    unit: str = "MW"

    @property
    def buses(self) -> Ints:
        return np.flatnonzero(self.mw > 0)


def site_kinds(network: Network, stores: tuple[Store, ...]) -> list[SiteKind]:
    """Those that the network has, in the order in which they are labelled."""
    count = len(network.topology.buses)
    wind_mw = network.at_buses(network.wind_capacity_mw)
    store_mw = np.zeros(count)
    for store in stores:
        store_mw[store.bus] += store.power_mw
    solar_mw = np.zeros(count) if network.solar_mw is None else network.solar_mw.max(axis=0)
    wind, solar = "Wind site, with its bus and capacity", "Solar, with its highest forecast"
    storage = "Stores, with their power"
    kinds = [
        SiteKind(wind, wind_mw, "^", cv.SKY, cv.BLUE, (7, 8), 4, 8),
        SiteKind(storage, store_mw, "D", CHARGE, DISCHARGE, (4, 2.5), 5.5, 4, "MW storage"),
        SiteKind(solar, solar_mw, "o", cv.YELLOW, OLIVE, (7, 7), 3.5, 4, "MW solar"),
    ]
    return [kind for kind in kinds if len(kind.buses)]

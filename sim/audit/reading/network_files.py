"""buses.parquet and flows.parquet, for a few realizations of one policy."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from sim.audit.findings import Bools, Floats, Site
from sim.audit.reading.dense import lay_out
from sim.audit.reading.files import Names, ParquetRows
from sim.audit.reading.network import StoredNetwork
from sim.audit.reading.quantities import SOLAR_MW

BUS_MW = ("load_mw", "wind_mw", "curtailed_mw", "profile_mw", "unserved_mw", "overgeneration_mw")


@dataclass(frozen=True, eq=False)
class NetworkHours:
    """Arrays have shape (realizations, hours, buses or lines)."""

    network: StoredNetwork
    site: Site  # of (realizations, hours) arrays
    buses: Mapping[str, Floats]  # the columns of buses.parquet, with solar even if there is none
    flow_mw: Floats
    shadow_price: Floats

    @property
    def hours(self) -> int:
        return self.flow_mw.shape[1]

    @property
    def at_limits(self) -> tuple[Bools, Bools]:
        """Forward, and in reverse."""
        return self.network.topology.at_limits(self.flow_mw, slice(self.hours))

    @property
    def lost_mw(self) -> Floats:
        """(realizations, hours): in all links."""
        topology = self.network.topology
        return np.abs(self.flow_mw[..., topology.lossy]) @ (1 - topology.efficiency[topology.lossy])

    @property
    def bus_site(self) -> Site:
        return self.site.along(bus=self.network.topology.buses)

    @property
    def line_site(self) -> Site:
        return self.site.along(line=self.network.topology.lines)


def network_names(network: StoredNetwork | None) -> Names:
    """A null line, as in most events, comes after the last."""
    if network is None:
        return {}
    return {"bus": list(network.topology.buses), "line": [*network.topology.lines, None]}


class NetworkFiles:
    def __init__(
        self, network: StoredNetwork, table: Callable[..., ParquetRows], settled: bool
    ) -> None:
        """`table` opens a file, given its name and its columns besides realization and hour."""
        self._network = network
        self._columns = ["price", *BUS_MW, *(SOLAR_MW if network.has_solar else ())]
        self._columns += ["day_ahead_price"] * settled
        self._buses = table("buses.parquet", "policy", "bus", *self._columns)
        self._flows = table("flows.parquet", "policy", "line", "mw", "shadow_price")
        self._first_wind = table("buses.parquet", "policy", "bus", "wind_mw", heard=False)

    def read(self, site: Site, code: int, first: int, stop: int, hours: range) -> NetworkHours:
        topology = self._network.topology
        axes = {"realization": range(stop - first), "hour": hours}
        at_bus, by_bus = site.along(bus=topology.buses), axes | {"bus": range(len(topology.buses))}
        pieces = self._buses.pieces(code, first, stop)
        buses = lay_out(at_bus, "buses.parquet", pieces, by_bus, self._columns)
        buses = dict.fromkeys(SOLAR_MW, np.broadcast_to(0.0, buses["price"].shape)) | buses
        if code > 0:
            pieces = self._first_wind.pieces(0, first, stop)
            common_mw = lay_out(at_bus.unheard(), "", pieces, by_bus, ["wind_mw"])["wind_mw"]
            at_bus.agree("a bus's wind is not the first policy's", buses["wind_mw"], common_mw)
        flows = lay_out(
            site.along(line=topology.lines),
            "flows.parquet",
            self._flows.pieces(code, first, stop),
            axes | {"line": range(len(topology.lines))},
            ["mw", "shadow_price"],
        )
        return NetworkHours(self._network, site, buses, flows["mw"], flows["shadow_price"])

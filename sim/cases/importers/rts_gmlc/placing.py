"""The areas' loads and the plants' series, at their buses."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sim.cases.case_data import CaseData
from sim.cases.checks.network import check_bus_hours
from sim.cases.importers.rts_gmlc.generators import Generators
from sim.cases.importers.rts_gmlc.grid import RtsGrid
from sim.cases.importers.rts_gmlc.series import SeriesFiles
from sim.cases.shares import overall_shares
from sim.cases.tables.bus_columns import ROUNDING_MW
from sim.inputs.faults import Faults
from sim.inputs.times.hourly import stretches
from sim.words import some
from solvers.model.arrays import Floats
from solvers.model.components.network import Network


def on_grid(
    case: CaseData,
    grid: RtsGrid,
    fleet: Generators,
    files: SeriesFiles,
    must_take: Sequence[str],
    profile: Sequence[str],
    solar: Sequence[str],
) -> CaseData:
    """The system's series stay those of one bus, so that runs with and without it are paired."""
    system, buses, faults = case.system, grid.topology.buses, Faults(grid.source)
    check_bus_hours(system.hours, len(buses), grid.source)

    def placed(names: Sequence[str], parameter: str, simulation: str = "DAY_AHEAD") -> Floats:
        mw = np.zeros((system.hours, len(buses)))
        for bus in {fleet.buses[name] for name in names}:
            here = [name for name in names if fleet.buses[name] == bus]
            mw[:, bus] = files.total(here, parameter, simulation)
        return mw

    wind = list(fleet.wind_mw)
    at_bus = np.array([fleet.buses[name] for name in wind], dtype=np.int64)
    capacity_mw = np.bincount(at_bus, list(fleet.wind_mw.values()), len(buses)).round(6)
    forecast_mw, actual_mw = placed(wind, "PMax MW"), placed(wind, "PMax MW", "REAL_TIME")
    least_mw, most_mw = placed(must_take, "PMin MW"), placed(profile, "PMax MW")
    for cause, excess in {
        "wind exceeds its capacity": np.maximum(forecast_mw, actual_mw) > capacity_mw,
        "solar and hydro have PMin above PMax": least_mw > most_mw,
    }.items():
        for bus in np.flatnonzero(excess.any(axis=0)):
            faults.add(f"bus {buses[bus]}: {cause} at {stretches(files.times[excess[:, bus]])}.")
    load_mw = _loads(grid, files, faults)
    faults.raise_if_any()
    sites = np.flatnonzero(capacity_mw)
    least_mw = _adding_up(least_mw, system.profile_min_mw)
    network = Network(
        grid.topology,
        _adding_up(load_mw, system.load_mw),
        least_mw,
        np.maximum(least_mw, _adding_up(most_mw, system.profile_max_mw)),
        sites,
        forecast_mw.take(sites, axis=1),
        capacity_mw[sites].astype(float),
    )
    network = replace(network, wind_mw=_shared(network, network.wind_mw, system.wind_mw))
    if system.solar_mw is not None:
        solar_mw = _adding_up(placed(solar, "PMax MW"), system.solar_mw)
        network = replace(network, solar_mw=solar_mw, solar_share=overall_shares(solar_mw))
    site_mw = _shared(network, actual_mw.take(sites, axis=1), case.wind_actual_mw)
    return replace(case, system=replace(system, network=network), site_actual_mw=site_mw)


def _loads(grid: RtsGrid, files: SeriesFiles, faults: Faults) -> Floats:
    areas, of_bus = files.objects("Area", "MW Load"), np.array(grid.areas)
    if unknown := sorted(set(of_bus[grid.load_mw > 0].tolist()) - set(areas)):
        faults.add(f"bus.csv has MW Load in area {some(unknown)}, which has no load series.")
    load_mw = np.zeros((len(files.times), len(of_bus)))
    for area in areas:
        weights = grid.load_mw * (of_bus == area)
        if weights.any():
            load_mw += np.outer(files.total([area], "MW Load"), weights / weights.sum())
        else:
            faults.add(f"area {area} has a load series, but no bus with MW Load in bus.csv.")
    return load_mw


def _adding_up(bus_mw: Floats, total_mw: Floats) -> Floats:
    """Parts and totals are each rounded to a watt."""
    sum_mw = bus_mw.sum(axis=1)
    differs = (np.abs(sum_mw - total_mw) > ROUNDING_MW) & (sum_mw > 0)
    return bus_mw * np.divide(total_mw, sum_mw, out=np.ones(len(sum_mw)), where=differs)[:, None]


def _shared(network: Network, site_mw: Floats, total_mw: Floats | None) -> Floats:
    """As `_adding_up`, but within each site's capacity."""
    differs = np.abs(site_mw.sum(axis=1) - np.asarray(total_mw)) > ROUNDING_MW
    return np.where(differs[:, None], network.share_wind(total_mw, site_mw), site_mw)

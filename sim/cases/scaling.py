"""A case with more or less wind, or with wider or narrower lines."""

from dataclasses import replace

from sim.cases.case_data import CaseData
from sim.errors import InputError
from solvers.model.system import System


def scale_wind(case: CaseData, scale: float) -> CaseData:
    system, actual_mw, intraday_mw = case.system, case.wind_actual_mw, case.wind_intraday_mw
    network, site_mw = system.network, case.site_actual_mw
    if network is not None:
        kept = scale * network.wind_capacity_mw > 0
        network = replace(
            network,
            sites=network.sites[kept],
            wind_mw=scale * network.wind_mw.compress(kept, axis=1),
            wind_capacity_mw=scale * network.wind_capacity_mw[kept],
        )
        site_mw = None if site_mw is None else scale * site_mw.compress(kept, axis=1)
    wind_mw, capacity_mw = scale * system.wind_mw, scale * system.wind_capacity_mw
    return replace(
        case,
        system=replace(system, wind_mw=wind_mw, wind_capacity_mw=capacity_mw, network=network),
        site_actual_mw=site_mw,
        wind_actual_mw=None if actual_mw is None else scale * actual_mw,
        wind_intraday_mw=None if intraday_mw is None else scale * intraday_mw,
    )


def scale_lines(system: System, scale: float) -> System:
    if scale == 1:
        return system
    if system.network is None:
        raise InputError(
            f"case.line_scale={scale:g} has no lines to scale, since the case is on one bus. "
            "Leave the key out, or if the case has a network, set case.network=true."
        )
    lines = tuple(
        replace(x, limit_mw=scale * x.limit_mw, reverse_limit_mw=scale * x.reverse_limit_mw)
        for x in system.network.topology.lines
    )
    topology = replace(system.network.topology, lines=lines)
    series = {
        name: scale * values if name.startswith("limit_mw@") else values
        for name, values in system.terms.series.items()
    }
    terms = replace(system.terms, series=series)
    return replace(system, network=replace(system.network, topology=topology), terms=terms)

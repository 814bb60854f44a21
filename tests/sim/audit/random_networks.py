"""The small awkward systems of `random_cases`, on small awkward networks."""

import numpy as np
import pandas as pd

from tests.sim.audit.random_cases import random_backtest, random_case


def random_lines(rng, count, scale_mw):
    """A forest with further lines: parallel, negative, shifted, one-way, shut or direct current."""
    pairs = [(rng.integers(bus), bus) for bus in range(1, count) if bus == 1 or rng.random() < 0.93]
    tree = len(pairs)
    for _ in range(int(count * rng.choice([0, 0.4, 0.8]))):
        other = tuple(rng.choice(count, 2, replace=False))
        pairs.append(pairs[rng.integers(len(pairs))] if rng.random() < 0.2 else other)
    rows, link_share = [], rng.choice([0, 0, 0.25])
    for number, (near, far) in enumerate(pairs):
        reactance = rng.choice([0.002, 0.05, 0.1, 0.23]) * rng.choice([1, rng.uniform(0.8, 1.2)])
        if number >= tree and rng.random() < 0.15:
            reactance = -rng.uniform(0.6, 2)
        link = rng.random() < link_share
        limit = (scale_mw * rng.choice([0.05, 0.1, 0.2, 0.4, np.nan])).round()
        shifted = not link and abs(reactance) > 0.08 and rng.random() < 0.2
        rows.append(
            {
                "name": f"L{number}",
                "from_bus": f"B{near}",
                "to_bus": f"B{far}",
                "reactance_pu": np.nan if link else reactance,
                "limit_mw": limit if rng.random() < 0.98 else 0,
                "reverse_limit_mw": rng.choice([np.nan, limit / 2, 0], p=[0.8, 0.15, 0.05]),
                "shift_deg": rng.uniform(-0.5, 0.5) * shifted,
            }
        )
    lines = pd.DataFrame(rows)
    if (lines.limit_mw == 0).any() or (lines.reverse_limit_mw == 0).any():
        lines["shift_deg"] = 0  # a shift alone may not overload a line
    return lines


def add_network(folder, seed, room=1.0):
    """Changes the files of a case in `folder`, and gives the further overrides."""
    rng = np.random.default_rng([seed, 1])
    units, series = pd.read_csv(folder / "units.csv"), pd.read_csv(folder / "series.csv")
    count = int(rng.integers(2, 10))
    names = [f"B{bus}" for bus in range(count)]
    buses = pd.DataFrame({"bus": names})
    for column, holders in (("load_share", count), ("wind_share", 3), ("profile_share", 2)):
        buses[column] = 0.0
        buses.loc[rng.integers(count, size=holders), column] = rng.uniform(0.3, 1, holders)
    if rng.random() < 0.5:
        series["profile_max_mw"] = (series.load_mw * rng.uniform(0, 0.3, len(series))).round(1)
        series["profile_min_mw"] = (series.profile_max_mw * rng.choice([0, 0.5])).round(1)
    if rng.random() < 0.4:
        shares = buses.load_share.to_numpy() / buses.load_share.sum()
        shares[shares.argmin()] = -0.05
        load_mw = series.pop("load_mw")
        for bus, share in zip(names, shares, strict=True):
            series[f"load_mw@{bus}"] = (
                load_mw * share * rng.uniform(0.9, 1.1, len(series))
            ).round()
    units["bus"] = rng.choice(names, len(units))
    lines = random_lines(rng, count, room * units.pmax_mw.sum())
    for name, table in {"units": units, "series": series, "buses": buses, "lines": lines}.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return [f"case.{name}={folder / name}.csv" for name in ("lines", "buses")]


def random_network_case(folder, seed):
    correlation = f"error_curve.site_correlation={(1, 0.4, 0)[seed % 3]}"
    return [*random_case(folder, seed), *add_network(folder, seed), correlation]


def random_network_backtest(folder, seed):
    return [*random_backtest(folder, seed), *add_network(folder, seed)]

"""Who gains and who loses, from one policy or variant to another."""

import math
from collections.abc import Iterator, Mapping

import pandas as pd
from matplotlib.figure import Figure

from sim.errors import InputError
from sim.report import canvas as cv
from sim.report import reading
from sim.report.amounts import dollars, per, signed
from sim.report.content import PageTable, Section
from sim.report.supply import fuel_name
from sim.results.load import Results
from sim.words import counted

Party = tuple[str, str]  # its kind and its name, since an owner may be called anything
SELLER, OTHER = "seller", "other"
LOAD = OTHER, "load"
MOST_SELLERS = 12
RULES = (
    "A seller's gain is in its revenue and make-whole payments, less its costs. Load pays for its "
    "energy and for the make-whole. The network keeps the congestion rent. Penalties are those for "
    "shed load and other shortfalls. These means have no interval, and a few hours of scarcity "
    "prices can decide them."
)


def positions(results: Results, policy: str, by_owner: bool) -> pd.Series:
    """What each party is left with. The sum is minus the mean cost of the traced days."""
    units, fuels = (
        rows.assign(profit=rows["revenue"] + rows["make_whole"] - rows["cost"])
        for rows in (results.read(name, policy=policy) for name in ("mean_units", "mean_fuels"))
    )
    by_fuel, owned = fuels.set_index("fuel")["profit"], units[(units["owner"] != "") & by_owner]
    by_fuel = by_fuel.sub(owned.groupby("fuel")["profit"].sum(), fill_value=0)
    left: dict[Party, float] = {
        (SELLER, owner): profit for owner, profit in owned.groupby("owner")["profit"].sum().items()
    }
    for fuel, profit in by_fuel.items():
        party = SELLER, fuel_name(results, fuel) + " (no owner)" * by_owner
        left[party] = left.get(party, 0.0) + profit
    figures = results.info["policies"][policy]
    links = figures.get("link_cost", 0.0)
    left[LOAD] = -figures["load_payment"] - figures["make_whole"]
    left[OTHER, "network"] = figures["congestion_rent"] - links
    left[OTHER, "penalties"] = fuels["cost"].sum() + links - figures["expected_cost"]
    return pd.Series(left)


def scarcity(studies: Mapping[str, tuple[Results, str]]) -> str:
    """Says for which of these named (results, policy) a penalty sets day-ahead prices."""
    counts = []
    for name, (results, policy) in studies.items():
        penalties = reading.system_of(results).penalties
        levels = penalties.unserved, penalties.overgeneration, penalties.reserve_shortfall
        prices = abs(reading.hourly(results, policy, "day_ahead_price")[0])
        if hours := int((prices > min(filter(None, levels), default=math.inf) / 2).sum()):
            counts.append(f"{counted(hours, 'hour')} under {name}")
    text = f"Day-ahead prices reach the level of the penalties in {', and '.join(counts)}. "
    text += "All of such an hour's energy is paid at that price, which can decide the payments."
    return text * bool(counts)


def has_owners(results: Results) -> bool:
    return any(unit.owner for unit in reading.system_of(results).units)


def condensed(amounts: pd.DataFrame, gains: pd.DataFrame) -> pd.DataFrame:
    """Sellers by their last gain, with the least affected in one row, and then the others."""
    amounts = amounts[amounts.abs().max(axis=1) >= 0.5]
    is_seller = amounts.index.get_level_values(0) == SELLER
    gains = gains.loc[amounts.index[is_seller]]
    named = gains.abs().max(axis=1).nlargest(MOST_SELLERS - (len(gains) > MOST_SELLERS)).index
    parts = [amounts.loc[gains.loc[named].iloc[:, -1].sort_values(ascending=False).index]]
    if len(rest := gains.index.difference(named)):
        label = pd.MultiIndex.from_tuples([(SELLER, f"{len(rest):,} others")])
        parts.append(pd.DataFrame([amounts.loc[rest].sum()], label))
    return pd.concat([*parts, amounts[~is_seller]])


def _between(results: Results, policy: str, baseline: str) -> pd.DataFrame:
    """Columns `before`, `after` and `gain`."""
    before, after = (positions(results, name, has_owners(results)) for name in (baseline, policy))
    amounts = pd.DataFrame({"before": before, "after": after, "gain": after - before})
    return condensed(amounts, amounts[["gain"]])


def party_sections(results: Results) -> Iterator[Section]:
    """None without accounts, a second policy or a difference."""
    if not (saving := reading.main_saving(results)) or not reading.has_table(results, "units"):
        return
    policy, baseline = saving["policy"], saving["baseline"]
    amounts = _between(results, policy, baseline)
    if not (amounts["gain"].abs() >= 0.5).any():
        return
    rows = [*amounts.droplevel(0).iterrows(), ("Total", amounts.sum())]
    count = len(reading.sample_names(results))
    sample = counted(count, "day" if results.kind == "backtest" else "traced outcome")
    money = f"${per(results)}"
    table = PageTable(
        ["", f"{baseline}\n{money}", f"{policy}\n{money}", f"Gain\n{money}"],
        [[name, f"{x.before:z,.0f}", f"{x.after:z,.0f}", signed(x.gain)] for name, x in rows],
        caption=f"{RULES} The gains add up to the saving on the {sample}.",
    )
    load = amounts["gain"].get(LOAD, 0.0)
    sellers = amounts["gain"][amounts.index.get_level_values(0) == SELLER].sum()
    text = (
        f"From {baseline} to {policy}, load pays {dollars(abs(load))}{per(results)} "
        f"{'less' if load > 0 else 'more'}, and the sellers together earn {dollars(abs(sellers))} "
        f"{'more' if sellers > 0 else 'less'}."
    )
    warning = scarcity({name: (results, name) for name in (baseline, policy)})
    yield Section("Who gains and who loses", text, [gains_figure(results)], table, warning=warning)


def gains_figure(
    results: Results, policy: str | None = None, baseline: str | None = None
) -> Figure:
    """By owner, or without owners by fuel. The default policies are those of the opening."""
    reading.require(results, *reading.SIMULATED)
    if not (saving := reading.main_saving(results)):
        raise InputError(f"A gain takes two policies, and {results.path} holds one.")
    policy = reading.chosen_policy(results, policy)
    baseline = reading.chosen_policy(results, baseline or saving["baseline"])
    gains = _between(results, policy, baseline)["gain"].droplevel(0)
    names, amounts = [cv.short(name) for name in gains.index], [signed(gain) for gain in gains]
    figure, (axes,) = cv.canvas(
        1.0 + 0.24 * len(gains),
        left_in=cv.margin_for(names),
        right_in=cv.margin_for(amounts),
        top_in=0.35,
    )
    axes.barh(range(len(gains)), gains, color=[cv.BLUE if x > 0 else cv.RED for x in gains])
    axes.axvline(0, color=cv.BLACK, linewidth=0.8)
    for row, amount in enumerate(amounts):
        cv.beside(axes, row, amount, right=True)
    cv.name_rows(axes, names)
    cv.at_least_a_dollar(axes, "x")
    axes.spines["left"].set_visible(False)
    axes.set_xlabel(f"Gain, ${per(results)}")
    cv.title(axes, f"From {baseline} to {policy}")
    return figure

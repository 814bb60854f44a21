"""Other tools' names for the columns of the tables. Only those that can mean nothing else."""

# fmt: off
OTHER_NAMES = {
    "name": ("gen uid", "unit id", "gen name", "generator name", "generator id"),
    "pmin_mw": ("min mw", "min power", "minimum power", "min output", "minimum output",
                "min capacity", "minimum capacity", "min generation", "minimum generation",
                "min stable level", "minimum stable level", "minimum stable generation", "eco min",
                "power output minimum", "power min stable"),
    "pmax_mw": ("max mw", "max power", "maximum power", "max output", "maximum output",
                "max capacity", "maximum capacity", "max generation", "maximum generation",
                "capacity", "power capacity", "p nom", "eco max", "power output maximum"),
    "start_time_h": ("startup time",),
    "cost_linear": ("marginal cost", "variable cost", "linear cost", "incremental cost", "srmc"),
    "cost_fixed": ("no load cost", "cost no load", "stand by cost"),
    "cost_quadratic": ("quadratic cost", "marginal cost quadratic"),
    "start_cost": ("startup cost", "hot start cost", "hot startup cost", "start cost hot",
                   "startup cost hot"),
    "cold_start_cost": ("cold startup cost", "start cost cold", "startup cost cold"),
    "shutdown_cost": ("stop cost",),
    "min_up_h": ("min up time", "minimum up", "minimum up time", "min on", "min on time",
                 "minimum on time", "min run time", "minimum run time", "time up minimum", "mut",
                 "ut"),
    "min_down_h": ("min down time", "minimum down", "minimum down time", "min off", "min off time",
                   "minimum off time", "min dn", "time down minimum", "mdt", "dt"),
    "ramp_up_mw": ("ru", "ramp up limit"),
    "ramp_down_mw": ("rd", "ramp down limit"),
    "startup_ramp_mw": ("ramp startup limit", "startup ramp limit"),
    "shutdown_ramp_mw": ("ramp shutdown limit", "shutdown ramp limit"),
    "initial_h": ("initial status", "initial state", "init status", "ini state"),
    "initial_mw": ("initial power", "initial output", "initial generation", "power output t0"),
    "mttf_h": ("mean time to failure", "mean time to fail"),
    "mttr_h": ("mean time to repair", "mean repair time"),
    "forced_outage_rate": ("for",),
    "bus": ("bus id", "bus name", "bus number", "node"),
    "fuel": ("fuel type",),
    "start_heat": ("startup heat", "hot start heat"),
}
OTHER_FUEL_NAMES = {
    "name": ("fuel type",),
    "price": ("fuel price", "cost", "fuel cost"),
    "co2_t": ("co2", "co2 content", "co2 emissions", "co2 factor", "emission factor"),
}
OTHER_MAINTENANCE_NAMES = {
    "unit": ("name", "unit name", "generator", *OTHER_NAMES["name"]),
    **{
        name: tuple(f"{word} {kind} {zone}" for word in words for zone in ("", "utc")
                    for kind in ("", "date", "time", "hour"))
        for name, words in (("start", ("start", "begin", "from", "first")),
                            ("end", ("end", "to", "last")))
    },
    "available_mw": ("available capacity", "available power"),
}
OTHER_HOURLY_NAMES = {"carbon_price": ("co2 price",)}
OTHER_LINE_NAMES = {
    "name": ("uid", "id", "line id", "branch", "branch id", "branch name"),
    "from_bus": ("from", "bus from", "from node", "f bus", "bus0"),
    "to_bus": ("to", "bus to", "to node", "t bus", "bus1"),
    "reactance_pu": ("reactance", "x", "br x"),
    "limit_mw": ("rating", "cont rating", "capacity", "flow limit", "max flow"),
    "shift_deg": ("shift", "phase shift"),
}
OTHER_BUS_NAMES = {"bus": (*OTHER_NAMES["bus"], "name")}
OTHER_STORE_NAMES = {
    "name": ("storage", "storage name", "battery", "unit", "id"),
    "power_mw": ("discharge", "discharge power", "max discharge", "power rating", "rated power"),
    "energy_mwh": ("energy capacity", "storage capacity", "max energy", "energy rating"),
    "charge_mw": ("charge power", "max charge power", "pump load"),
    "charge_efficiency": ("charging efficiency", "efficiency store", "efficiency charge",
                          "efficiency charging"),
    "discharge_efficiency": ("discharging efficiency", "efficiency dispatch",
                             "efficiency discharge", "efficiency discharging"),
    "initial_mwh": ("initial energy",),
    "final_mwh": ("final energy",),
    "min_mwh": ("min energy", "minimum energy"),
    "loss_per_hour": ("standing loss",),
    "cost_per_mwh": ("discharge cost",),
    "bus": OTHER_NAMES["bus"],
}
# Tools give these per minute, per hour or as shares, so a header must name its whole unit.
RATES = {
    "ramp_mw": ("ramp", "ramp rate", "ramp limit", "max ramp"),
    "ramp_up_mw": ("ramp up rate", "ramp rate up", "up ramp rate", "max ramp up"),
    "ramp_down_mw": ("ramp down rate", "ramp rate down", "down ramp rate", "max ramp down"),
    "co2_t_per_mwh": ("co2", "co2 rate", "co2 emissions", "co2 intensity"),
}
# fmt: on
# Patterns over the words of an unused column's header.
HARMLESS_IN_UNITS = (
    r"^$|\b(bus|node|zone|area|region|id|uid|no|nr|index|lat\w*|lon\w*|lng|x|y|year|unnamed|code)$"
    r"|^unnamed|^(type|category|fuel|technology|owner)$"
)
HARMLESS_IN_NETWORK = (
    rf"{HARMLESS_IN_UNITS}|^(r|b|resistance|charging)( p ?u)?$|\b(length|k ?v|voltage|v nom)\b"
)
WEIGHTY_IN_SERIES = (
    r"\b(reserves?|spin\w*|solar|pv|hydro|imports?|exports?|interchange|must|outages?|limit|cost)\b"
    r"|\b(carbon|co2|fuel) price"
)
# What a table of stores may hold in place of some of our columns, with those and what to do.
NO_STORE_COLUMN = {
    r"\b(round ?trip|rte)\b|^(eff|efficiency|eta)( percent)?$": (
        ("charge_efficiency", "discharge_efficiency"),
        "Give charge_efficiency and discharge_efficiency, whose product is the round trip's.",
    ),
    r"\b(so ?c|state of charge)\b|^(initial|final|min)\w* (energy )?percent": (
        ("initial_mwh", "final_mwh", "min_mwh"),
        "Give a state of charge in MWh, as initial_mwh, final_mwh or min_mwh.",
    ),
    r"^inflow": ((), "An inflow is the column inflow_mw@NAME of a custom case's series."),
}

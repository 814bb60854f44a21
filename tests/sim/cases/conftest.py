import pytest

from sim.cases.loading import read_case

TABLES = ("units", "series", "lines", "buses", "storage", "wind_file", "fuels", "maintenance")


@pytest.fixture
def keys_of(tmp_path):
    """The keys of a case, with each table's text saved as a file."""

    def keys(**given):
        for name in (name for name in TABLES if isinstance(given.get(name), str)):
            (tmp_path / f"{name}.csv").write_text(given[name], encoding="utf-8")
            given[name] = tmp_path / f"{name}.csv"
        return given

    return keys


@pytest.fixture
def small(keys_of):
    """Two units and two hours; with `on_network`, at the ends of one line."""

    def case(on_network=False, gaps_allowed=False, **changes):
        keys = {
            "name": "custom",
            "units": "name,pmin_mw,pmax_mw,start_time_h,cost_linear,bus\nG,0,90,0,9,A\nH,0,9,0,9,B",
            "series": "hour,load_mw,wind_mw\n1,50,0\n2,80,0",
        }
        if on_network:
            keys["lines"] = "name,from_bus,to_bus,reactance_pu,limit_mw\na,A,B,0.1,50"
            keys["buses"] = "bus,load_share\nA,1\nB,1"
        return read_case(keys_of(**keys | changes), gaps_allowed=gaps_allowed)

    return case

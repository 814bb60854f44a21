import re
from html import unescape
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import sim
from sim import report
from sim.results.wording import percent
from sim.terminal.summary import show_policies
from tests.sim.report import folders, grids

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def sections(results):
    html = report.write_report(results.path).read_text(encoding="utf-8")
    return dict(re.findall(r"<section>\s*<h2>(.*?)</h2>(.*?)</section>", html, re.S))


def cells(section):
    rows = re.findall(r"<tr>(<td.*?)</tr>", section)
    return [[unescape(cell) for cell in re.findall(r"<td[^>]*>(.*?)</td>", row)] for row in rows]


def labels(figure):
    return {text.get_text() for text in figure.axes[0].texts}


@pytest.mark.parametrize("kind", ["run", "backtest"])
def test_the_tables_count_each_direction_of_16_hours(tmp_path, kind):
    page = sections(grids.write(tmp_path, kind))
    assert cells(page["Lines that bind"]) == [
        ["tie", "North → South", "100", "6.2% at 7.00", "18.8% at 30.00"],
        ["tie", "South → North", "80", "-", "6.2% at 4.00"],
        ["link (DC link)", "East → South", "0", "-", "6.2% at 2.00"],
    ]
    costs = (["1,200 ± 200"], ["-30 ± 50"]) if kind == "run" else ([], [])
    assert cells(page["Congestion"]) == [
        ["two_stage", "6.2%", "1", *costs[0]],
        ["three_stage", "25%", "2", *costs[1]],  # two lines bind in one of its four hours
    ]
    # It is added three times on two days, and only on the last for a line.
    assert cells(page["Network"]) == [["gas", "South", "50%", "tie, in 25%"]]


def test_the_terminal_gives_the_cost_of_congestion(tmp_path, capsys):
    show_policies(grids.write(tmp_path / "grid"))
    assert (
        "Congestion: on the 4 traced realizations, the network adds $1,200 ± 200 under two_stage, "
        "-$30 ± 50 under three_stage."
    ) in " ".join(capsys.readouterr().out.split())
    show_policies(folders.write(tmp_path / "plain"))
    assert "Congestion" not in capsys.readouterr().out


def test_the_picture_marks_lines_sites_and_additions(tmp_path):
    results = grids.write(tmp_path)
    figure = report.network_figure(results)
    named = {"North: 150 MW", "South", "East", "Isle"}
    assert labels(figure) == named | {"tie: 25%", "link: 6.2%", "gas: 50%"}
    assert labels(report.network_figure(results, "two_stage")) == named | {"tie: 6.2%"}
    axes = figure.axes[0]
    north, south, east, _ = axes.lines[0].get_xydata()
    _, arrows, sites, added = axes.collections
    assert np.allclose(sites.get_offsets(), north) and np.allclose(added.get_offsets(), south)
    for arrow, way in zip(arrows.get_paths(), (south - north, south - east), strict=True):
        pointing = arrow.vertices[0] - arrow.vertices[2]
        assert pointing / np.hypot(*pointing) == pytest.approx(way / np.hypot(*way))


def test_prices_are_means_with_the_highest_bus_first(tmp_path):
    (axes,) = report.price_figure(grids.write(tmp_path / "run")).axes
    assert [text.get_text() for text in axes.texts] == ["Isle", "East", "South", "North"]
    assert axes.images[0].get_array()[[0, 3]].tolist() == [[34, 35, 36, 37], [4, 5, 6, 7]]
    (axes,) = report.price_figure(grids.write(tmp_path / "days", "backtest"), "two_stage").axes
    assert axes.images[0].get_array()[3, 2:6].tolist() == [103, 104, 103, 104]


def test_a_spike_does_not_take_the_colour_scale(tmp_path):
    results = grids.write(tmp_path, "backtest")
    buses = results.buses.assign(price=10.0 + 10 * (results.buses["hour"] % 2))
    buses.loc[buses.index[-1], "price"] = 3000
    buses.to_parquet(tmp_path / "buses.parquet")
    (axes,) = report.price_figure(results).axes
    assert axes.images[0].get_clim() == (10, 30)
    assert axes.get_title("left").endswith("10.00 to 3,000.00 $/MWh")


def test_without_congestion_the_page_says_so(tmp_path):
    page = sections(grids.write(tmp_path, binding={}))
    assert "Over 4 hours in 4 traced realizations, no line binds." in page["Congestion"]
    assert "Lines that bind" not in page
    assert "three_stage: of 3 lines, none binds" in folders.drawn_texts(page["Network"])[0]


def test_a_large_network_with_long_names_stays_legible(tmp_path):
    buses = [f"<b>$x^$ a substation with a long name {bus}" for bus in range(60)]
    lines = [(f"A long overhead circuit number {n}", n // 3, n, 0.1, 9, 9) for n in range(1, 60)]
    binding = {("three_stage", 0, h, n): (9, 1) for n in range(40) for h in (1, 2)}
    binding["three_stage", 0, 1, 50] = (9, 5000)
    results = grids.write(tmp_path, "run", buses, lines, binding)
    page = sections(results)
    rows = cells(page["Lines that bind"])
    assert len(rows) == 25 and rows[-1][-1] == "6.2% at 5,000.00"
    assert "20 most frequent of 41" in page["Lines that bind"]
    assert "<b>" not in "".join(page.values())
    assert "36 others" in folders.drawn_texts(page["Prices by bus"])[0]
    figure = report.network_figure(results)
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [text.get_window_extent(renderer) for text in figure.axes[0].texts]
    assert len(boxes) > 15 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(box.x0 >= 0 and box.x1 <= figure.bbox.x1 for box in boxes)


@pytest.mark.parametrize("draw", [report.network_figure, report.price_figure])
def test_what_cannot_be_drawn_is_refused(tmp_path, draw):
    with pytest.raises(sim.InputError, match="has one bus"):
        draw(folders.write(tmp_path / "plain"))
    results = grids.write(tmp_path / "grid")
    with pytest.raises(sim.InputError, match="three_stage"):
        draw(results, "three_stag")
    results.flows.replace("tie", "other").to_parquet(results.path / "flows.parquet")
    results.buses.replace("East", "other").to_parquet(results.path / "buses.parquet")
    with pytest.raises(sim.InputError, match=r"case\.json has no (line|bus) 'other'"):
        draw(results)


def test_a_solve_shows_the_gap_between_two_costs_as_the_shadow_price(tmp_path):
    tables = {
        "units": "name,bus,pmin_mw,pmax_mw,cost_linear,start_time_h\n"
        "cheap,A,0,100,10,1\ncostly,B,0,100,35,1\n",
        "series": "hour,load_mw,wind_mw\n1,30,0\n2,70,0\n",
        "lines": "name,from_bus,to_bus,reactance_pu,limit_mw\ntie,B,A,0.1,40\n",
        "buses": "bus,load_share\nA,0\nB,1\n",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    keys = {f"case.{name}": tmp_path / f"{name}.csv" for name in tables}
    results = sim.solve("+case=custom", keys, {"hydra.run.dir": tmp_path / "out"}, quiet=True)
    assert cells(sections(results)["Lines that bind"]) == [["tie", "A → B", "40", "50% at 25.00"]]
    prices = report.price_figure(results).axes[0].images[0].get_array()
    assert np.allclose(prices, [[10, 35], [10, 10]])


def test_a_share_is_never_rounded_to_never_or_always():
    shares = pd.Series([0, 1e-5, 0.25, 0.9999, 1])
    assert shares.map(percent).tolist() == ["0%", "<0.1%", "25%", ">99.9%", "100%"]

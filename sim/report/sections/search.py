"""The convergence of the genetic algorithm."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from sim.errors import InputError
from sim.report import canvas as cv
from sim.report.content import Section
from sim.report.reading import require
from sim.results.load import Results


def search_sections(results: Results) -> Iterator[Section]:
    if results.kind == "run" and was_searched(results):
        text = "These costs are on the search's own scenarios, and do not compare policies fairly."
        yield Section("Search", text, [search_figure(results)])


def was_searched(results: Results) -> bool:
    return (results.path / "search.csv").exists() and not results.search.empty


def search_figure(results: Results) -> Figure:
    """The best plan's cost in each generation, on the search's own scenarios."""
    require(results, "run")
    if not was_searched(results):
        raise InputError(f"No policy in {results.path} was searched.")
    figure, (axes,) = cv.canvas(3.0, left_in=1.35, right_in=2.0, top_in=0.15)
    for policy, rows in results.search.groupby("policy", sort=False):
        line = cv.policy_line(str(policy), results.info["policies"])
        axes.step(rows["generation"], rows["best_cost"], "o", where="post", markevery=[-1], **line)
    axes.set_ylabel("Cost of the best plan, $")
    cv.at_least_a_dollar(axes, "y")
    cv.count_along(axes, "Generation")
    cv.legend(axes)
    return figure

"""report.html, and its figures for papers. Only the names in `__all__` are public."""

from sim.report.figures.commitment import commitment_figure
from sim.report.figures.costs import cost_figure, daily_savings_figure, savings_figure
from sim.report.figures.day import day_figure
from sim.report.figures.forecasts import error_curve_figure, wind_figure
from sim.report.figures.network import network_figure
from sim.report.figures.prices import price_figure
from sim.report.figures.search import search_figure
from sim.report.figures.storage import storage_figure
from sim.report.figures.sweep import sweep_figure
from sim.report.page import write_report

__all__ = [
    "commitment_figure",
    "cost_figure",
    "daily_savings_figure",
    "day_figure",
    "error_curve_figure",
    "network_figure",
    "price_figure",
    "savings_figure",
    "search_figure",
    "storage_figure",
    "sweep_figure",
    "wind_figure",
    "write_report",
]

"""report.html, and its figures for papers. Only the names in `__all__` are public."""

from sim.report.page import write_report
from sim.report.sections.commitment import commitment_figure
from sim.report.sections.costs import cost_figure, daily_savings_figure, savings_figure
from sim.report.sections.days import day_figure
from sim.report.sections.forecasts import error_curve_figure, wind_figure
from sim.report.sections.network import network_figure
from sim.report.sections.prices import price_figure
from sim.report.sections.search import search_figure
from sim.report.sections.storage import storage_figure
from sim.report.sections.sweep import sweep_figure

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

"""report.html, and its figures for papers. Only the names in `__all__` are public."""

from sim.report.page import write_report
from sim.report.sections.commitment import commitment_figure
from sim.report.sections.costs import cost_figure, daily_savings_figure, savings_figure
from sim.report.sections.days import day_figure
from sim.report.sections.forecasts import error_curve_figure, wind_figure
from sim.report.sections.fuels import co2_figure, generation_figure
from sim.report.sections.network import network_figure, rent_figure
from sim.report.sections.parties import gains_figure
from sim.report.sections.prices import price_duration_figure, price_figure
from sim.report.sections.risk import risk_figure
from sim.report.sections.search import search_figure
from sim.report.sections.spending import period_cost_figure
from sim.report.sections.storage import storage_figure
from sim.report.sections.sweep import sweep_figure
from sim.report.sections.variants import fuel_change_figure, sweep_changes, variants_figure

__all__ = [
    "co2_figure",
    "commitment_figure",
    "cost_figure",
    "daily_savings_figure",
    "day_figure",
    "error_curve_figure",
    "fuel_change_figure",
    "gains_figure",
    "generation_figure",
    "network_figure",
    "period_cost_figure",
    "price_duration_figure",
    "price_figure",
    "rent_figure",
    "risk_figure",
    "savings_figure",
    "search_figure",
    "storage_figure",
    "sweep_changes",
    "sweep_figure",
    "variants_figure",
    "wind_figure",
    "write_report",
]

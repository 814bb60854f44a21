"""gen.csv gives each unit a fuel's name, and a price and a CO2 rate of its own."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from solvers.model.components.fuels import Fuel

FUEL_PRICE, CO2_RATE = "Fuel Price $/MMBTU", "Emissions CO2 Lbs/MMBTU"
TONNES_IN_A_POUND = 0.45359237e-3


def fuel_of(name: str, figures: dict[str, float]) -> Fuel:
    return Fuel(name, figures[FUEL_PRICE], TONNES_IN_A_POUND * figures.get(CO2_RATE, 0.0))


def told_apart(fuels: Sequence[Fuel], *labels: Sequence[str]) -> list[Fuel]:
    """Of each unit. While a name stands for several fuels, it gains the units' next label."""
    named = list(fuels)
    for label in labels:
        meanings = Counter(fuel.name for fuel in set(named))
        named = [
            replace(fuel, name=f"{first.name} {word}") if meanings[fuel.name] > 1 else fuel
            for fuel, first, word in zip(named, fuels, label, strict=True)
        ]
    return named

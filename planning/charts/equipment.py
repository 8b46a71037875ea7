"""The marks of capacitors, reactors, regulators and taps. Each has a shape of its own."""

from __future__ import annotations

from typing import Any, NamedTuple

from planning.arrays import Flags
from planning.case.model import Case
from planning.charts.style import PINK, VIOLET


class Mark(NamedTuple):
    label: str
    symbol: str
    colour: str
    chosen: Flags

    def marker(self, size_px: float) -> dict[str, Any]:
        line = {"width": 2, "color": self.colour}
        return {"symbol": self.symbol, "size": size_px, "color": self.colour, "line": line}


def bus_marks(case: Case) -> list[Mark]:
    """Hollow, so that the bus shows through."""
    kvar = case.buses["capacitor_kvar"].to_numpy()
    is_switched = case.buses["capacitor_control"].to_numpy() == "switched"
    return [
        Mark("Capacitor", "triangle-down-open", VIOLET, (kvar > 0) & ~is_switched),
        Mark("Switched capacitor", "star-triangle-up-open", VIOLET, (kvar > 0) & is_switched),
        Mark("Reactor", "hourglass-open", VIOLET, kvar < 0),
    ]


def branch_marks(case: Case) -> list[Mark]:
    branches = case.branches
    return [
        Mark("Regulator", "bowtie", PINK, branches["regulator_pct"].to_numpy() > 0),
        Mark("Fixed tap", "hexagon-open", PINK, branches["tap_ratio"].fillna(1).to_numpy() != 1),
    ]

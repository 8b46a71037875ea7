"""What a power flow returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from planning.summarised import Summarised

FLOW_FIGURES = ("losses_kw", "min_voltage_pu", "max_voltage_pu", "max_loading_pct")


@dataclass(frozen=True)
class Violation:
    """A limit that the network breaks, or a bus with demand that it does not feed."""

    kind: Literal["unfed", "undervoltage", "overvoltage", "current", "capacity"]
    element: str  # a branch for "current", else a bus
    value: float
    limit: float

    def __str__(self) -> str:
        name, value, limit = self.element, self.value, self.limit
        return {
            "unfed": f'Bus "{name}" has demand or generation but no supply.',
            "undervoltage": f'Bus "{name}" is at {value:.4f} pu, below {limit:g} pu.',
            "overvoltage": f'Bus "{name}" is at {value:.4f} pu, above {limit:g} pu.',
            "current": f'Branch "{name}" carries {value:,.1f} A, above its {limit:,.1f} A.',
            "capacity": f'Substation "{name}" is at {value:,.0f} kVA, above its {limit:,.0f} kVA.',
        }[self.kind]


@dataclass(frozen=True, eq=False, repr=False)
class PowerFlow(Summarised):
    """The solved state of a case's closed branches.

    `buses` and `branches` have the rows of the case, in order, with blanks where not energised.

    - buses: bus, substation, feeder, voltage_pu, angle_deg, distance_km
    - branches: branch, from_bus, to_bus, status, conductor, substation, p_kw, q_kvar (both
      entering at `from_bus`), current_a, max_current_a, loading_pct, loss_kw
    - substations: bus, capacity_kva, p_kw, q_kvar, load_kva, loading_pct

    With loops, substation, feeder and distance_km are those of the path of least impedance.
    """

    buses: pd.DataFrame
    branches: pd.DataFrame
    substations: pd.DataFrame
    losses_kw: float
    min_voltage_pu: float
    max_voltage_pu: float
    max_loading_pct: float | None  # of the branches; None when none has a rating
    violations: tuple[Violation, ...]

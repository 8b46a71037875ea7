"""The limits that a valid plan keeps."""

from __future__ import annotations

import pandas as pd

from planning.arrays import Flags
from planning.case.settings import Settings
from planning.powerflow.result import Violation
from planning.powerflow.sweep import LIMIT_TOLERANCE

# Rounding must not fail a plan that sits exactly on the tolerance.
_SLACK = LIMIT_TOLERANCE + 1e-9


def find_violations(
    settings: Settings,
    needs_supply: Flags,
    buses: pd.DataFrame,
    branches: pd.DataFrame,
    substations: pd.DataFrame,
) -> tuple[Violation, ...]:
    voltage = buses["voltage_pu"]
    unfed = buses["bus"][voltage.isna() & needs_supply]
    low = buses[voltage < settings.v_min_pu * (1 - _SLACK)]
    high = buses[voltage > settings.v_max_pu * (1 + _SLACK)]
    hot = branches[branches["current_a"] > branches["max_current_a"] * (1 + _SLACK)]
    full = substations[substations["load_kva"] > substations["capacity_kva"] * (1 + _SLACK)]
    return (
        *(Violation("unfed", bus, 0.0, 0.0) for bus in unfed),
        *(
            Violation("undervoltage", bus, value, settings.v_min_pu)
            for bus, value in low[["bus", "voltage_pu"]].to_numpy()
        ),
        *(
            Violation("overvoltage", bus, value, settings.v_max_pu)
            for bus, value in high[["bus", "voltage_pu"]].to_numpy()
        ),
        *(
            Violation("current", *row)
            for row in hot[["branch", "current_a", "max_current_a"]].to_numpy()
        ),
        *(
            Violation("capacity", *row)
            for row in full[["bus", "load_kva", "capacity_kva"]].to_numpy()
        ),
    )

"""The radial plan: what stage 1 hands to everything after it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from planning.case.model import Case
from planning.powerflow.result import PowerFlow


@dataclass(frozen=True, eq=False)
class Plan:
    """A radial expansion plan that has passed the AC check.

    - works (the bill): work (`new substation`, `enlarge substation`, `new line`, `reconductor`),
      element, from_bus, to_bus, length_km, from_conductor, conductor, added_kva, cost
    - branches (the rows of the case, in order): branch, from_bus, to_bus, state (`existing`,
      `new`, `reconductored`, `idle`, `unbuilt`), switching (`open`, `close` or blank)
    - history: seconds, cost, bound; a row per better plan or bound, cost blank before the first
    """

    original: Case
    case: Case  # the network once the works are done, with the same rows as `original`
    status: Literal["optimal", "feasible"]
    total_cost: float
    substation_cost: float
    branch_cost: float
    loss_cost: float
    bound: float  # no valid plan costs less
    gap: float  # (total_cost - bound) / total_cost
    seconds: float
    first_plan_seconds: float
    engine: str
    works: pd.DataFrame
    branches: pd.DataFrame
    flow: PowerFlow
    history: pd.DataFrame

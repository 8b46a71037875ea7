"""A solved state against its limits."""

from __future__ import annotations

import numpy as np

from planning.arrays import Floats
from planning.network.forest import Forest
from planning.network.limits import Limits
from planning.powerflow.state import FlowState

KINDS = ("undervoltage", "overvoltage", "current", "capacity")


def stress(
    state: FlowState, forest: Forest, rating: Floats, capacity: Floats, limits: Limits
) -> Floats:
    """A row for each of `KINDS` and a column per bus: above 1 where that limit is broken.

    `rating` is per branch, and judged at the bus that the branch feeds. `capacity` is per bus.
    """
    max_current2 = limits.max_current2(np.append(rating, np.inf)[forest.parent_branch])
    with np.errstate(divide="ignore", invalid="ignore"):
        squares = limits.u_min / state.u, state.u / limits.u_max, state.current2 / max_current2
        ratios = np.vstack([np.sqrt(squares), np.abs(state.supply) / limits.max_supply(capacity)])
    return np.fmax(ratios, 0.0)  # NaN where there is nothing to judge

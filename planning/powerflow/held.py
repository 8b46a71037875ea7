"""Limits for a change to a network that may break some already."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Floats
from planning.network.forest import Forest
from planning.network.limits import Limits
from planning.network.model import Network
from planning.powerflow.state import FlowState


class HeldLimits(NamedTuple):
    """Each broken limit is moved to the present value, so it bars only what worsens it."""

    u_min: Floats  # per bus
    u_max: Floats
    max_current2: Floats  # per branch
    max_supply: Floats  # per bus


def held_limits(
    network: Network, forest: Forest, state: FlowState, limits: Limits, sweep_tolerance: float
) -> HeldLimits:
    """The same state must pass when it is solved again, to `sweep_tolerance`."""
    rounding = 1.0 + 100 * sweep_tolerance
    current2 = np.zeros(network.graph.branch_count + 1)
    current2[forest.parent_branch] = state.current2
    return HeldLimits(
        np.fmin(limits.u_min, state.u / rounding),
        np.fmax(limits.u_max, state.u * rounding),
        np.maximum(limits.max_current2(network.lines.rating), current2[:-1] * rounding),
        np.maximum(limits.max_supply(network.capacity), np.abs(state.supply) * rounding),
    )

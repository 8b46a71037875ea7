"""The least flows once some routes are ruled out.

Unless a wire must carry its share of the load behind it, the relaxation buys a sliver of a heavy
conductor and sends the whole flow through it. In a network with loops little load is sure to lie
behind any line, until branching has narrowed down the open points.
"""

from __future__ import annotations

import numpy as np

from planning.arrays import Flags
from planning.expansion.cone.arcs import load_behind
from planning.expansion.cone.backflow import Backflow
from planning.expansion.cone.model import Model
from planning.expansion.cone.wire_limits import WireLimits
from planning.expansion.problem import ExpansionProblem
from planning.expansion.support import Feature, is_supported
from planning.expansion.tuning import TUNING

SUPPORTS = (
    Feature.SCENARIOS
    | Feature.EXPORT
    | Feature.EQUIPMENT
    | Feature.SERIES_CAPACITORS
    | Feature.NEW_DEVICES
    | Feature.FORCED_LINES
    | Feature.SWITCHING_PRICES
)


def suits(problem: ExpansionProblem) -> bool:
    """For reinforcing a network that stands. Among many new routes, little is ever sure."""
    has_choice = len(problem.options) > problem.is_usable.sum()
    is_built = problem.graph.is_built[problem.is_usable].mean() > TUNING.cone.mostly_built_share
    return bool(has_choice and is_built and is_supported(problem, SUPPORTS))


class SureFlows:
    def __init__(self, model: Model) -> None:
        self._model, grid, arcs = model, model.grid, model.arcs
        self._tail, self._head = np.array([arcs.tail, arcs.head], np.int64)
        self._backflow = Backflow(grid, arcs)
        cheapest = grid.option_start[grid.option_branch]
        upgrade = (grid.price - grid.price[cheapest])[arcs.wire_option]
        # Heavier cables give more reactive power, but a good plan can afford few of them.
        self._charging = np.zeros(len(grid.from_bus))
        self._charging[grid.option_branch] = grid.charging[cheapest]
        more = (grid.charging - grid.charging[cheapest])[arcs.wire_option]
        with np.errstate(divide="ignore"):
            self._charging_per_cost = (more[more > 0] / upgrade[more > 0]).max(initial=0.0)

    def limits(self, allowed: Flags, budget: float) -> WireLimits:
        """For the plans of these feeds that spend no more than `budget` on dearer conductors."""
        grid, arcs, limits = self._model.grid, self._model.arcs, self._model.wire_limits
        is_open = np.bincount(arcs.wire_arc, allowed[: len(arcs.wire_arc)], len(self._head)) > 0
        demand = np.vstack([grid.demand_p, grid.demand_q])
        behind = load_behind(self._tail[is_open], self._head[is_open], grid, demand)
        least_p, least_q = np.split(behind[:, self._head], 2)
        for c in np.flatnonzero(~grid.is_one_way).tolist():
            if (grid.demand_p[c] < 0).any():
                least_p[c] = self._backflow.least_p(c, is_open)
            more = self._charging_per_cost * budget if self._charging_per_cost else 0.0
            least_q[c] = self._backflow.least_q(c, is_open, self._charging)
            least_q[c] -= 2.0 * more * grid.line_u_ceiling(c).max()
        return limits._replace(
            least_p=np.fmax(limits.least_p, least_p[:, arcs.wire_arc]),
            least_q=np.fmax(limits.least_q, least_q[:, arcs.wire_arc]),
        )

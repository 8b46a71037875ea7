"""What can be said about every plan without solving anything."""

from __future__ import annotations

import math

import numpy as np

from planning.arrays import Flags
from planning.expansion.problem import ExpansionProblem
from planning.expansion.support import Feature, is_supported

SUPPORTS = (
    Feature.SCENARIOS
    | Feature.EXPORT
    | Feature.EQUIPMENT
    | Feature.SERIES_CAPACITORS
    | Feature.NEW_DEVICES
    | Feature.FORCED_LINES
    | Feature.SWITCHING_PRICES
)


class Floor:
    def __init__(self, problem: ExpansionProblem) -> None:
        self._substations, self._demand, self.lines = problem.substations, 0.0, -math.inf
        if not is_supported(problem, SUPPORTS):
            return
        problem = problem.generous
        self._demand = max(_least_supply(problem, c) for c in range(len(problem.grid.loss_price)))
        self.lines = _least_line_cost(problem) + float(problem.sites.price.min(axis=1).sum())

    def cost(self, must: Flags, may: Flags) -> float:
        """Of the works and the lines together."""
        return self.works(must, may) + max(self.lines, 0.0)

    def works(self, must: Flags, may: Flags) -> float:
        """The cheapest capacity for the demand, if works came in any size; inf if there is none."""
        substations = self._substations
        if (substations.must_grow & (substations.per_bus(may) == 0)).any():
            return math.inf
        if self._demand > substations.capacity_with(may).sum():
            return math.inf
        short = self._demand - float(substations.capacity_with(must).sum())
        size, price = substations.added[may & ~must], substations.price[may & ~must]
        order = np.argsort(price / size)
        sizes, prices = (np.append(0.0, np.cumsum(amount[order])) for amount in (size, price))
        return substations.cost_of(must) + float(np.interp(max(short, 0.0), sizes, prices))


def _least_supply(problem: ExpansionProblem, condition: int) -> float:
    """Of all substations together. Losses add to it; banks and charging take off."""
    grid = problem.grid
    given = grid.equipment.banks.clip(0.0).sum() * grid.u_max
    given += 2.0 * grid.most_charging @ grid.line_u_ceiling(condition)
    q = problem.substations.sure_q(grid.demand_q[condition], grid.is_substation).sum() - given
    return math.hypot(max(grid.demand_p[condition].sum(), 0.0), max(q, 0.0) * (grid.x >= 0).all())


def _least_line_cost(problem: ExpansionProblem) -> float:
    """Each load needs a branch of its own, so it pays at least for its cheapest."""
    grid = problem.grid
    cheapest = np.minimum(grid.cheapest_line, np.where(grid.is_required, np.inf, 0.0))
    return problem.fixed_cost + float(cheapest[~grid.is_substation].sum())

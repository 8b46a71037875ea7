"""What can be said about every plan without solving anything."""

from __future__ import annotations

import math

import numpy as np

from planning.arrays import Flags
from planning.expansion.problem import Problem


def least_works_cost(problem: Problem, must: Flags, may: Flags) -> float:
    """The cheapest capacity for the demand, if works came in any size; inf when there is none."""
    grid, substations = problem.grid, problem.substations
    demand = np.hypot(grid.demand_p.sum(axis=1), grid.demand_q.sum(axis=1))[grid.is_one_way]
    short = float(demand.max(initial=0.0) - substations.capacity_with(must).sum())
    size, price = substations.expansion[may & ~must], substations.price[may & ~must]
    if short > size.sum():
        return math.inf
    order = np.argsort(price / size)
    sizes, prices = (np.append(0.0, np.cumsum(amount[order])) for amount in (size, price))
    return substations.cost_of(must) + float(np.interp(max(short, 0.0), sizes, prices))


def least_line_cost(problem: Problem) -> float:
    """Each load needs a branch of its own, so it pays at least for its cheapest."""
    grid = problem.grid
    cheapest = np.full(len(grid.is_substation), np.inf)
    for end in (grid.from_bus, grid.to_bus):
        np.minimum.at(cheapest, end[grid.option_branch], grid.price)
    return float(cheapest[grid.is_required].sum())

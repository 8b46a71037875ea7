"""What can be said about every plan without solving anything."""

from __future__ import annotations

import numpy as np

from planning.arrays import Flags
from planning.expansion.problem import Problem
from planning.expansion.search.start import starting_forest


def is_connectable(problem: Problem) -> bool:
    """Whether some forest holds every load and every forced branch, whatever its flows."""
    sources = problem.substations.capacity_with(problem.substations.may_build) > 0
    return starting_forest(problem, sources, problem.graph.is_closed) is not None


def has_enough_capacity(problem: Problem, built: Flags) -> bool:
    """False when the demand, even without losses, is more than these substations can supply."""
    grid = problem.grid
    demand = np.hypot(grid.demand_p.sum(axis=1), grid.demand_q.sum(axis=1))[grid.is_one_way]
    return bool((demand <= problem.substations.capacity_with(built).sum()).all())


def least_line_cost(problem: Problem) -> float:
    """Each load needs a branch of its own, so it pays at least for its cheapest."""
    grid = problem.grid
    cheapest = np.full(len(grid.is_substation), np.inf)
    for end in (grid.from_bus, grid.to_bus):
        np.minimum.at(cheapest, end[grid.option_branch], grid.price)
    return float(cheapest[grid.is_required].sum())

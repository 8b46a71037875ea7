"""Where the bound by units of load holds, and where it is the method of choice."""

from __future__ import annotations

import numpy as np

from planning.expansion.problem import ExpansionProblem
from planning.expansion.support import Feature, is_supported
from planning.expansion.units.counting import loads_of, max_units

SUPPORTS = Feature.SCENARIOS | Feature.FORCED_LINES | Feature.SWITCHING_PRICES
MIN_LOADS = 12  # with fewer, every feeder is soon listed
MAX_BUSES = 250
MIN_ROUTES_PER_BUS = 3.0  # new ones


def has_many_routes(problem: ExpansionProblem) -> bool:
    """And a line carries few enough loads to count them. The network may be of any size."""
    grid, new_routes = problem.grid, (problem.is_usable & ~problem.graph.is_built).sum()
    if new_routes < MIN_ROUTES_PER_BUS * len(grid.is_substation):
        return False
    if not is_supported(problem, SUPPORTS):
        return False
    loads = loads_of(grid)
    count = np.count_nonzero(loads.at_bus)
    return bool(
        count >= MIN_LOADS and loads.most * count / loads.at_bus.sum() < max_units(grid) + 1
    )


def suits(problem: ExpansionProblem) -> bool:
    return problem.graph.bus_count <= MAX_BUSES and has_many_routes(problem)

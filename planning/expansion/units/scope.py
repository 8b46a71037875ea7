"""Where the bound by units of load holds, and where it is the method of choice."""

from __future__ import annotations

import numpy as np

from planning.expansion.problem import ExpansionProblem
from planning.expansion.support import Feature, is_supported
from planning.expansion.tuning import TUNING
from planning.expansion.units.counting import loads_of

SUPPORTS = Feature.SCENARIOS | Feature.FORCED_LINES | Feature.SWITCHING_PRICES


def suits(problem: ExpansionProblem) -> bool:
    """Where a line carries too many loads to count, the cuts still join them all to a source."""
    return problem.graph.bus_count <= TUNING.units.max_buses and _has_many_routes(problem)


def suits_regrouping(problem: ExpansionProblem) -> bool:
    if problem.grid.is_forced.any() or not _has_many_routes(problem):
        return False
    loads = loads_of(problem.grid)
    return bool(loads.most <= TUNING.regrouping.max_loads * loads.at_bus[loads.at_bus > 0].mean())


def _has_many_routes(problem: ExpansionProblem) -> bool:
    new_routes = (problem.is_usable & ~problem.graph.is_built).sum()
    return bool(
        new_routes >= TUNING.units.min_routes_per_bus * problem.graph.bus_count
        and is_supported(problem, SUPPORTS)
        and np.count_nonzero(loads_of(problem.grid).at_bus) >= TUNING.units.min_loads
    )

"""Where the bound on levels holds, and where it is the method of choice."""

from __future__ import annotations

from planning.control import Control
from planning.expansion.problem import ExpansionProblem
from planning.expansion.support import Feature, is_supported

# It rests on one scenario, which must have no export.
SUPPORTS = Feature.SCENARIOS | Feature.EXPORT | Feature.FORCED_LINES | Feature.SWITCHING_PRICES
MIN_LOOPS, MAX_LOOPS_PER_BUS = 30, 3.0
MAX_OPTIONS = 85_000
OPTIONS_PER_SECOND, DIVE_OPTIONS_PER_SECOND = 800, 400  # of the time limit
LEADS_FROM_OPTIONS = 2_000


def suits(problem: ExpansionProblem, control: Control) -> bool:
    grid = problem.grid
    buses = len(grid.is_substation)
    loops = problem.is_usable.sum() - (~grid.is_substation).sum()
    return bool(
        MIN_LOOPS <= loops <= MAX_LOOPS_PER_BUS * buses
        and len(grid.price) <= min(MAX_OPTIONS, OPTIONS_PER_SECOND * control.time_limit_s)
        and grid.is_one_way.any()
        and is_supported(problem, SUPPORTS)
    )


def leads(problem: ExpansionProblem, control: Control) -> bool:
    """In a large network its plan is better than the search's, which had best start from it."""
    options, most = len(problem.grid.price), DIVE_OPTIONS_PER_SECOND * control.time_limit_s
    return LEADS_FROM_OPTIONS <= options <= most and suits(problem, control)

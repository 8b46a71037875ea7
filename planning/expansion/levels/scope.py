"""Where the bound on levels holds, and where it is the method of choice."""

from __future__ import annotations

from planning.control import Control
from planning.expansion.problem import ExpansionProblem
from planning.expansion.support import Feature, is_supported
from planning.expansion.tuning import TUNING

# It rests on one scenario, which must have no export.
SUPPORTS = Feature.SCENARIOS | Feature.EXPORT | Feature.FORCED_LINES | Feature.SWITCHING_PRICES


def suits(problem: ExpansionProblem, control: Control) -> bool:
    tuning = TUNING.levels
    grid = problem.grid
    buses = len(grid.is_substation)
    loops = problem.is_usable.sum() - (~grid.is_substation).sum()
    return bool(
        tuning.min_loops <= loops <= tuning.max_loops_per_bus * buses
        and len(grid.price) <= min(tuning.max_options, tuning.options_per_s * control.time_limit_s)
        and grid.is_one_way.any()
        and is_supported(problem, SUPPORTS)
    )


def leads(problem: ExpansionProblem, control: Control) -> bool:
    """In a large network its plan is better than the search's, which had best start from it."""
    options, most = len(problem.grid.price), TUNING.levels.dive_options_per_s * control.time_limit_s
    return TUNING.levels.leads_from_options <= options <= most and suits(problem, control)

"""Where the cone relaxation holds, and where there is time for it."""

from __future__ import annotations

from planning.control import Control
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


def suits(problem: ExpansionProblem, control: Control) -> bool:
    """Without the time to solve it once, the search makes better use of the core."""
    size = (len(problem.grid.price) + len(problem.sites)) * len(problem.grid.loss_price)
    most = max(TUNING.cone.options_per_s * control.time_limit_s, TUNING.cone.always_built_options)
    return size < most and is_supported(problem, SUPPORTS)

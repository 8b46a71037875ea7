"""Where the shortlist holds, and where it is the method of choice."""

from __future__ import annotations

import numpy as np

from planning.expansion.problem import ExpansionProblem
from planning.expansion.support import Feature, is_supported
from planning.expansion.tuning import TUNING

SUPPORTS = Feature.SCENARIOS | Feature.EXPORT | Feature.FORCED_LINES


def suits(problem: ExpansionProblem) -> bool:
    grid = problem.grid
    links = np.diff(grid.link_start)[~grid.is_substation]
    return bool(
        len(grid.is_substation) <= TUNING.shortlist.max_buses
        and problem.is_usable.sum() - len(links) <= TUNING.shortlist.max_loops
        and links @ links <= TUNING.shortlist.max_rows
        and grid.is_required.any()
        and is_supported(problem, SUPPORTS)
    )

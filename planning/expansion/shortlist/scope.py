"""Where the shortlist holds, and where it is the method of choice."""

from __future__ import annotations

import numpy as np

from planning.expansion.problem import ExpansionProblem
from planning.expansion.support import Feature, is_supported

SUPPORTS = Feature.SCENARIOS | Feature.EXPORT | Feature.FORCED_LINES
MAX_BUSES, MAX_LOOPS, MAX_ROWS = 300, 40, 2_000


def suits(problem: ExpansionProblem) -> bool:
    grid = problem.grid
    links = np.diff(grid.link_start)[~grid.is_substation]
    return bool(
        len(grid.is_substation) <= MAX_BUSES
        and problem.is_usable.sum() - len(links) <= MAX_LOOPS
        and links @ links <= MAX_ROWS
        and grid.is_required.any()
        and is_supported(problem, SUPPORTS)
    )

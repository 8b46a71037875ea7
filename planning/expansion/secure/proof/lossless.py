"""An easier network, in which a failed outage is quicker to prove.

With cables or banks, more load can mend a voltage, so few switchings can be ruled out unseen.
Active power alone, without losses and at the highest voltage, only ever adds up.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from planning.expansion.secure.problem import SecureProblem
from planning.network.equipment import Equipment


def lossless(problem: SecureProblem) -> SecureProblem | None:
    """Whatever has no witness in it has none in truth. None where it would be of no use."""
    grid, conditions = problem.emergency_grid, problem.conditions
    if grid.is_one_way[0] or (grid.demand_p < 0).any():
        return None
    own, nothing = grid.equipment, np.zeros(len(grid.price))
    plain = Equipment(np.ones(len(own.u_source)), own.at_bus[:0], own.on_branch[:0])
    eased = problem.grid._replace(
        r=nothing,
        x=nothing,
        charging=nothing,
        is_one_way=np.ones(len(conditions), bool),
        equipment=plain,
    )
    rating = problem.unruled.rating * np.sqrt(grid.line_u_ceiling(0))[grid.option_branch]
    return replace(
        problem,
        unruled=replace(problem.unruled, grid=eased, rating=rating),
        network=replace(problem.network, equipment=plain),
        conditions=replace(conditions, load_q=np.zeros_like(conditions.load_q)),
        emergency=replace(problem.emergency, v_min_pu=0.5, v_max_pu=1.5),
    )

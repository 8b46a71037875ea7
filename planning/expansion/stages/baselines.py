"""The two usual ways to plan in stages. Each gives a present value, or inf where it fails."""

from __future__ import annotations

import math

import numpy as np

from planning.arrays import Flags
from planning.expansion.stages.solver import StagePlan, StageSolver


def in_turn(solver: StageSolver, effort: int) -> float:
    """Each stage is planned as if it were the last, on what the earlier ones built."""
    return _forward(solver, solver.assets.free, [], effort)


def just_in_time(solver: StageSolver, effort: int) -> float:
    """The last stage is planned alone, and each of its works is done when first needed."""
    assets = solver.assets
    at_once = assets.free.copy()
    at_once[:-1, : assets.lines, 1:] = False
    last = solver.solve(len(at_once) - 1, assets.spent(at_once)[-1], effort)
    if last.uses is None:
        return math.inf
    states, allowed = np.arange(assets.free.shape[2]), assets.free.copy()
    allowed[:, : assets.works] &= (states == 0) | (states == last.uses[: assets.works, None])
    return _forward(solver, allowed, [last], effort)


def _forward(solver: StageSolver, allowed: Flags, ending: list[StagePlan], effort: int) -> float:
    allowed, plans = allowed.copy(), []
    for stage in range(len(allowed) - len(ending)):
        spent = solver.assets.spent(allowed)[stage]
        plan = solver.solve(stage, spent, effort)
        if plan.uses is None:
            return math.inf
        state = solver.assets.serving(spent, plan.uses).argmin(axis=1)
        allowed[stage] = state[:, None] == np.arange(allowed.shape[2])
        plans.append(plan)
    return solver.offer(plans + ending)

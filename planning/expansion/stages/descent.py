"""Good schedules: each stage in turn is planned again, at prices that know the other stages."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from planning.arrays import Floats, Ints
from planning.expansion.stages.assets import UNUSED, Assets
from planning.expansion.stages.solver import StagePlan, StageSolver
from planning.expansion.tuning import TUNING

LEAST_SHARE = 1e-3  # without discounting, an early stage's losses count for nothing


def descend(solver: StageSolver, start: Sequence[StagePlan]) -> None:
    """The plans at the start need not fit together; those after a sweep do."""
    plans, cost = list(start), math.inf
    for _ in range(TUNING.stages.max_sweeps):
        for stage, share in enumerate(solver.shares):
            prices = _marginal_prices(solver.assets, np.array([plan.uses for plan in plans]), stage)
            prices = (prices / max(share, LEAST_SHARE)).round(6)
            plans[stage] = solver.solve(stage, prices, effort=1, near=plans[stage].uses)
            if plans[stage].uses is None:
                return
        before, cost = cost, solver.offer(plans)
        if not cost < before * (1.0 - solver.request.gap / 4):
            return


def _marginal_prices(assets: Assets, uses: Ints, stage: int) -> Floats:
    """What this stage's use of each state adds to the present value.

    Where a later stage's use rules a state out, that stage is left to adapt.
    """

    def added(uses: Ints) -> Floats:
        values = []
        for state in range(assets.free.shape[2]):
            uses[stage] = state
            values.append(assets.schedule(assets.free, uses)[1])
        value = np.array(values).T
        return value - np.nan_to_num(value.min(axis=1, keepdims=True), posinf=0.0)

    with_later = added(uses.copy())
    uses = uses.copy()
    uses[stage:] = UNUSED
    return np.where(with_later < math.inf, with_later, added(uses))

"""The bound at given duals: each feeder, line and substation does what is best for itself.

That holds for any duals, so nothing rests on the accuracy of the programme that gave them.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Floats, Ints
from planning.expansion.stages.horizon import Horizon
from planning.expansion.stages.joint.feeders import ListedFeeders
from planning.expansion.stages.joint.lines import raised_prices
from planning.expansion.stages.joint.listed import Prizes
from planning.expansion.stages.joint.supply import Supply
from planning.expansion.stages.joint.terms import Allowed, Duals, Effort, Feeder


class Valued(NamedTuple):
    bound: float
    duals: Duals  # as raised
    course_extras: Floats  # the least that each adds to the bound
    feeder_extras: list[Floats]  # per stage
    gainful: list[Feeder]


class Pricing:
    def __init__(self, horizon: Horizon, supply: Supply, stages: list[ListedFeeders]) -> None:
        self._horizon, self._supply, self._stages = horizon, supply, stages
        exits = np.diff(horizon.grid.link_start)[horizon.grid.is_substation].sum()
        self._exits = max(exits, 1) * len(stages)

    def value(
        self, duals: Duals, allowed: Allowed, feeders: list[Ints], effort: Effort, raises: bool
    ) -> Valued:
        """Of the plans made of these feeders."""
        prices, bound = raised_prices(self._horizon, allowed, duals.prices, raises)
        if bound == math.inf:
            return Valued(bound, duals, np.zeros(0), [], [])
        duals = duals._replace(prices=np.where(np.isfinite(prices), prices, duals.prices))
        least, course_extras = self._supply.least(duals.supply, allowed.courses)
        charges, leaving = self._supply.charges(duals.supply, allowed.courses)
        prices += leaving[..., None]
        priced, effort = [], effort._replace(tolerance=effort.tolerance / self._exits)
        for at, (stage, which) in enumerate(zip(self._stages, feeders, strict=True)):
            prizes = Prizes(duals.prizes[at], charges[at].real.copy(), charges[at].imag.copy())
            priced.append(stage.price(prices[at], prizes, which, effort))
        bound += least + duals.prizes.sum() + sum(one.least for one in priced)
        gainful = [feeder for one in priced for feeder in one.gainful]
        return Valued(float(bound), duals, course_extras, [one.extra for one in priced], gainful)

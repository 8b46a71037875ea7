"""For one set of works: prices, then every plan within a growing allowance of their bound."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from itertools import islice

import numpy as np

from planning.arrays import Flags
from planning.control import Control
from planning.expansion.incumbent import Incumbent
from planning.expansion.one_flow import OneFlow
from planning.expansion.shortlist.lister import Lister
from planning.expansion.shortlist.plans import Plans
from planning.expansion.shortlist.prices import Master
from planning.expansion.tuning import TUNING


class Shortlister:
    def __init__(
        self,
        best: Incumbent,
        control: Control,
        gap: float,
        on_work: Callable[[float], None],
        pool: Executor,
    ) -> None:
        self._best, self._control, self._gap = best, control, gap
        self._on_work, self._pool, grid = on_work, pool, best.problem.grid
        self._flow = flow = OneFlow(grid, np.arange(len(grid.loss_price)))
        sources = np.flatnonzero(grid.is_substation).tolist()
        self._listers = [Lister(grid, flow, source, control) for source in sources]

    @property
    def _target(self) -> float:
        """A bound that ends the proof. Just within the gap, it leaves nothing to rounding."""
        return self._best.cost * (1.0 - self._gap * (1.0 - 1e-3))

    def bounds(self, built: Flags, known: float) -> Iterator[float]:
        """Of the plans with just these works. It ends when it cannot go on in good time, or if it
        starts far below the bound that is `known`."""
        tuning = TUNING.shortlist
        problem, control, flow = self._best.problem, self._control, self._flow
        capacity = problem.substations.capacity_with(built)
        constant = problem.fixed_cost + problem.substations.cost_of(built)
        listers = [lister for lister in self._listers if capacity[lister.source] > 0]
        if not listers:
            return
        self._on_work(tuning.pricing_work)
        plans = Plans(self._best, flow, listers, capacity, constant, control)
        master = Master(problem.grid, flow.load, listers, plans.room, constant, control, self._pool)
        prices = master.solve(lambda bound: bound >= self._target)
        if prices is None or known - prices.bound > self._target - known:
            return
        floor, allowance = prices.bound, tuning.first_allowance_share * (abs(prices.bound) or 1.0)
        yield floor
        while listed := plans.shortlist(prices, allowance := min(allowance, self._target - floor)):
            bound, rounds = self._search(
                plans.search(listed, floor, allowance, self._pool), tuning.max_rounds
            )
            is_whole = bound >= min(floor + allowance, self._best.cutoff)
            if rounds <= tuning.quick_rounds and bound < self._target:
                # The best plan's feeders are each near the bound long before their sum is.
                wider = tuning.wide_allowance_factor * allowance
                wide = plans.search(listed, floor, wider, self._pool)
                self._search(wide, tuning.wide_rounds)
            yield bound
            widening = tuning.widenings[rounds > tuning.quick_rounds]
            is_far = floor + widening**2 * allowance < self._target
            if not is_whole or (is_far and rounds > tuning.patient_rounds):
                return
            allowance *= widening

    def _search(self, rounds: Iterator[float], most: int) -> tuple[float, int]:
        """The last bound, and how many rounds it took."""
        bounds = [-math.inf]
        for bound in islice(rounds, most):
            bounds.append(bound)
            self._on_work(TUNING.shortlist.work_per_round)
        return bounds[-1], len(bounds) - 1

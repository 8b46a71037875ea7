"""The relaxation of one problem, on as many levels as asked, for any choice of substation works."""

from __future__ import annotations

import math
from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np

from planning.arrays import Floats
from planning.control import Control
from planning.expansion.choice import Choice
from planning.expansion.levels.ascent import Ascent
from planning.expansion.levels.core import core_of
from planning.expansion.levels.states import states_of
from planning.expansion.problem import ExpansionProblem
from planning.expansion.tuning import TUNING


class Relaxation:
    def __init__(self, problem: ExpansionProblem, control: Control, pool: Executor) -> None:
        self.problem, self.control, self.pool = problem, control, pool
        self.core = core = core_of(problem.grid)
        self.constant = problem.fixed_cost + core.spur_cost
        self.lines = len(np.unique(problem.grid.option_branch[core.wires.option]))
        self.wires = slice(len(core.wires.price))
        self.works = slice(self.wires.stop, self.wires.stop + len(problem.substations.bus))
        self._ascents: dict[tuple[int, float], Ascent] = {}

    def ascent(self, levels: int, choice: Choice, margin: float = 0.0) -> Ascent:
        """With the true prices of all uses, but those that the choice bars."""
        problem, substations = self.problem, self.problem.substations
        if (levels, margin) not in self._ascents:
            states = states_of(problem.grid, substations, self.core, levels, margin)
            self._ascents[levels, margin] = Ascent(states, self.core.load, self.pool)
        price = self._ascents[levels, margin].states.price
        grows = (substations.must_grow | (substations.per_bus(choice.must) > 0))[
            problem.grid.is_substation
        ]
        price[self.wires] = self.core.wires.price
        price[self.works] = np.where(choice.may, substations.price, np.inf)
        price[self.works.stop : -1] = np.where(grows, np.inf, 0.0)
        return self._ascents[levels, margin]

    def first_prices(self, ascent: Ascent) -> Floats:
        """Each substation pays for its supply from the start: so large a price spreads slowly."""
        states = ascent.states
        points = states.points[states.point_start[self.lines] :]
        least = np.full(len(states.power), np.inf)
        state = points["state"][:, 0] + (points["share"][:, 0] > 0)
        np.minimum.at(least, state, states.price[points["use"]])
        supplies = slice(states.first[2 * self.lines], -1)
        counts = np.diff(states.first[2 * self.lines :])
        starts = states.first[2 * self.lines : -1] - supplies.start
        finite = np.where(np.isfinite(least[supplies]), least[supplies], 0.0)
        dearest = np.repeat(np.maximum.reduceat(finite, starts), counts)
        prices = np.zeros(len(least))
        prices[supplies] = -np.minimum(least[supplies], dearest)
        return prices

    def cool(self, ascent: Ascent, heat: float, last_heat: float) -> Iterator[float]:
        """Bounds, which need not rise. The temperature is held for as long as that gains much."""
        tuning = TUNING.level_prices
        bound, holds, first_heat = -math.inf, 0, heat
        while heat > tuning.cooling_factor * last_heat:
            for _ in range(tuning.steps_per_heat):
                if self.control.should_stop():
                    return
                ascent.step(max(heat, last_heat))
            before, bound = bound, self.constant + ascent.bound()
            yield bound
            holds += 1
            is_settled = (
                holds > 1 and not abs(bound - before) > tuning.settled_share * heat * self.lines
            )
            if (
                is_settled
                or holds == tuning.max_holds
                or heat < min(tuning.held_above_heat, first_heat)
            ):
                heat, holds = tuning.cooling_factor * heat, 0

"""Best-first branch and bound over the substation works, on ever more levels."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from planning.arrays import Floats
from planning.control import Control
from planning.expansion.choice import Choice
from planning.expansion.floor import Floor
from planning.expansion.incumbent import Incumbent
from planning.expansion.levels.ascent import finer_prices
from planning.expansion.levels.relaxation import Relaxation
from planning.expansion.levels.rounding import dive, mend, round_off
from planning.expansion.tuning import TUNING


@dataclass(order=True)
class Node:
    bound: float
    age: int
    choice: Choice = field(compare=False)
    depth: int = field(compare=False, default=0)  # how many of the levels it has been solved on
    prices: tuple[Floats, ...] = field(compare=False, default=())  # on each, or its parent's
    shares: Floats | None = field(compare=False, default=None)  # of the works


class LevelProof:
    """`on_work` is told of each round, in the search's steps per bus that take as long."""

    def __init__(
        self,
        best: Incumbent,
        control: Control,
        gap: float,
        seed: int,
        on_work: Callable[[float], None],
    ) -> None:
        tuning = TUNING.levels
        self._best, self._control, self._gap, self._on_work = best, control, gap, on_work
        self._substations, self._floor = best.problem.substations, Floor(best.problem)
        self._relaxation = Relaxation(best.problem, control, ThreadPoolExecutor(control.threads))
        self._random = np.random.default_rng(seed)
        wires = self._relaxation.wires.stop
        self._levels = [
            levels for levels in tuning.level_counts if levels * wires <= tuning.max_points
        ]
        self._open: list[Node] = []
        self._ages, every = count(), Choice.of_every_plan(self._substations)
        self._may_split = every.undecided.sum() <= tuning.max_works_to_split
        self._rounded: set[tuple[int, bytes]] = set()

    def dive(self) -> None:
        dive(
            self._relaxation,
            self._best,
            self._random,
            TUNING.level_rounding.capacity_margins[not self._may_split :],
        )

    def bounds(self) -> Iterator[float]:
        """It ends when the weakest bound has been solved on the most levels."""
        root = Node(0.0, 0, Choice.of_every_plan(self._substations))
        self._push(root)
        while self._open and not self._control.should_stop():
            node = heapq.heappop(self._open)
            is_leaf = not node.choice.undecided.any()
            reach = 1.0 - self._gap - TUNING.levels.finer_gains_share
            is_near = node.bound >= self._best.cost * reach
            wants_finer = node.depth == 1 < len(self._levels) and is_near
            if node.depth and self._may_split and not (is_leaf or wants_finer):
                self._split(node)
                continue
            if node.depth and is_leaf:
                self._round(node)
            if node.depth == len(self._levels):
                return
            yield self._bound(node)
            yield from self._solve(node)
            self._push(node)
        if not self._open:
            yield self._best.cost

    def _bound(self, node: Node) -> float:
        return min(node.bound, self._open[0].bound if self._open else math.inf, self._best.cost)

    def _push(self, node: Node) -> None:
        floor = self._floor.works(node.choice.must, node.choice.may) + self._floor.lines
        if (bound := max(node.bound, floor)) < self._best.cost:
            heapq.heappush(self._open, replace(node, bound=bound, age=-next(self._ages)))

    def _split(self, node: Node) -> None:
        """A side that the node's own solution lies in keeps that solution."""
        tuning = TUNING.level_rounding
        assert node.shares is not None
        doubt = (
            np.minimum(node.shares, 1.0 - node.shares).clip(tuning.decided_doubt)
            * self._substations.price
        )
        work = int(np.where(node.choice.undecided, doubt, -1.0).argmax())
        for is_built, choice in enumerate(node.choice.split(self._substations, work)):
            is_same = abs(node.shares[work] - is_built) < tuning.decided_doubt
            self._push(replace(node, choice=choice, depth=node.depth * is_same))

    def _solve(self, node: Node) -> Iterator[float]:
        """On the next number of levels, until the choice is of no more interest."""
        tuning = TUNING.levels
        relaxation = self._relaxation
        ascent = relaxation.ascent(self._levels[node.depth], node.choice)
        scale = min(self._best.cost, 1e3 * relaxation.lines) / relaxation.lines
        last_heat = min(tuning.lag_shares[node.depth] * scale, tuning.reheat)
        if not node.prices:
            prices, heat = relaxation.first_prices(ascent), TUNING.level_prices.first_heat
        elif node.depth:
            coarse = relaxation.ascent(self._levels[node.depth - 1], node.choice).states
            prices = finer_prices(node.prices[-1], coarse, ascent.states)
            heat = min(tuning.reheat, 8 * last_heat)
        else:
            prices, heat = node.prices[0], tuning.split_heat
        ascent.start_at(prices)
        for bound in relaxation.cool(ascent, heat, last_heat):
            node.bound = max(node.bound, bound)
            self._on_work(tuning.work_per_level * self._levels[node.depth])
            yield self._bound(node)
            if node.bound >= self._best.cost * (1.0 - self._gap):
                break
        node.depth, node.prices = node.depth + 1, (*node.prices[: node.depth], ascent.prices)
        node.shares = ascent.shares(last_heat)[relaxation.works]

    def _round(self, node: Node) -> None:
        if (key := (node.depth, node.choice.must.tobytes())) in self._rounded:
            return
        self._rounded.add(key)
        ascent = self._relaxation.ascent(self._levels[node.depth - 1], node.choice)
        ascent.start_at(node.prices[-1])
        round_off(self._relaxation, ascent, node.choice.must, self._best, self._random)
        for _ in range(TUNING.level_rounding.mends_of_best * (node.depth > 1)):
            if (plan := self._best.solution) and (plan.built == node.choice.must).all():
                mend(self._relaxation, plan.built, plan.options, self._best, self._random)

"""Branch and bound over the substation works, which decide most of a plan's cost."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Protocol

import numpy as np

from planning.arrays import Flags, Floats
from planning.expansion.floor import has_enough_capacity, least_line_cost
from planning.expansion.incumbent import Incumbent


@dataclass(frozen=True, eq=False)
class Choice:
    """The plans that build every work in `must` and none outside `may`."""

    must: Flags
    may: Flags


class Bounds(Protocol):
    """No plan of a choice costs less than its bound, unless it is no better than the incumbent."""

    def recall(self, choice: Choice) -> float:
        """What earlier work on other choices already proves."""
        ...

    def relax(self, choice: Choice) -> tuple[float, Floats]:
        """A quick bound, and how much of each work it builds."""
        ...

    def tighten(
        self, choice: Choice, bound: float, effort: int, is_enough: Callable[[float], bool]
    ) -> float:
        """A better bound for one set of works. Each effort may take longer than the one before."""
        ...


@dataclass(order=True)
class Node:
    bound: float
    age: int
    choice: Choice = field(compare=False)
    effort: int = field(compare=False, default=0)  # of its next step; 0 is the relaxation
    works: Floats | None = field(compare=False, default=None)


class Proof:
    """The open choices, the one with the weakest bound first."""

    def __init__(
        self, best: Incumbent, bounds: Bounds, gap: float, on_bound: Callable[[float], None]
    ) -> None:
        self._best, self._bounds, self._gap, self._on_bound = best, bounds, gap, on_bound
        self._substations = best.problem.substations
        self._line_floor = least_line_cost(best.problem)
        self._open: list[Node] = []
        self._ages = count()
        self._push(Node(0.0, 0, Choice(self._substations.must_build, self._substations.may_build)))
        on_bound(self.bound)

    @property
    def bound(self) -> float:
        """Infinite when no plan exists."""
        return min(self._open[0].bound if self._open else math.inf, self._best.cost)

    @property
    def is_complete(self) -> bool:
        return self._closes(self.bound)

    def step(self) -> None:
        """Relax, split or tighten the weakest choice."""
        node = heapq.heappop(self._open)
        choice = node.choice
        recalled = self._bounds.recall(choice)
        if recalled > node.bound:
            self._push(replace(node, bound=recalled))
        elif node.works is None:
            bound, works = self._bounds.relax(choice)
            self._push(replace(node, bound=max(node.bound, bound), effort=1, works=works))
        elif (choice.may & ~choice.must).any():
            self._split(node, node.works)
        else:
            bound = self._bounds.tighten(choice, node.bound, node.effort, self._is_enough)
            self._push(replace(node, bound=max(node.bound, bound), effort=node.effort + 1))
        self._on_bound(self.bound)

    def _split(self, node: Node, works: Floats) -> None:
        must, may = node.choice.must, node.choice.may
        doubt = np.minimum(works, 1.0 - works).clip(1e-6) * (self._substations.price + 1.0)
        bus = np.where(may & ~must, doubt, -1.0).argmax()
        work = np.arange(len(may)) == bus
        for amount, choice in ((0.0, Choice(must, may & ~work)), (1.0, Choice(must | work, may))):
            is_solved = abs(works[bus] - amount) < 1e-4
            self._push(replace(node, choice=choice, works=works if is_solved else None))

    def _closes(self, bound: float) -> bool:
        return bound >= self._best.cost * (1.0 - self._gap)

    def _is_enough(self, bound: float) -> bool:
        self._on_bound(min(bound, self.bound))
        return self._closes(bound)

    def _push(self, node: Node) -> None:
        bound = max(node.bound, self._substations.cost_of(node.choice.must) + self._line_floor)
        if bound < math.inf and has_enough_capacity(self._best.problem, node.choice.may):
            heapq.heappush(self._open, replace(node, bound=bound, age=next(self._ages)))

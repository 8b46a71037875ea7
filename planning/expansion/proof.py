"""Branch and bound over the substation works, with a relaxation of the rest at each node."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Protocol

import numpy as np

from planning.arrays import Flags
from planning.control import Control
from planning.expansion.floor import has_enough_capacity, least_line_cost
from planning.expansion.incumbent import ROUNDING, Incumbent


@dataclass(frozen=True, eq=False)
class Choice:
    """The plans that build every work in `must` and none outside `may`."""

    must: Flags
    may: Flags


class Stalled(Exception):
    """A relaxation can do no better, however much effort it is given."""


class Relaxation(Protocol):
    def bound(self, choice: Choice, effort: int, is_enough: Callable[[float], bool]) -> float:
        """No plan of this choice costs less, unless it is no better than the incumbent.

        Effort 0 is a linear program; each further level may take several times the one before.
        Plans met on the way go to the incumbent.
        """
        ...


class Proof:
    """The open choices, each with the best bound that any relaxation has given it."""

    def __init__(
        self,
        best: Incumbent,
        control: Control,
        gap: float,
        on_bound: Callable[[float], None] = lambda bound: None,
        on_effort: Callable[[int], None] = lambda effort: None,
    ) -> None:
        self._best, self._control, self._gap = best, control, max(gap, 2 * ROUNDING)
        self._on_bound, self._on_effort = on_bound, on_effort
        self._line_floor = least_line_cost(best.problem)
        self._open: list[tuple[float, int, int, Choice]] = []  # bound, next effort, age
        self._ages = count()
        substations = best.problem.substations
        self._push(0.0, 0, Choice(substations.must_build, substations.may_build))
        on_bound(self.bound)

    @property
    def bound(self) -> float:
        """Infinite when no plan exists."""
        return min(self._open[0][0] if self._open else math.inf, self._best.cost)

    @property
    def is_complete(self) -> bool:
        return self._closes(self.bound)

    def advance(self, relaxation: Relaxation, max_effort: float = math.inf) -> None:
        """Work on the weakest choice until the gap closes, or the effort or time is used up."""
        self._open = sorted((bound, 0, age, choice) for bound, _, age, choice in self._open)
        while not self.is_complete and not self._control.should_stop():
            if self._open[0][1] > max_effort:
                return
            self._on_effort(self._open[0][1])
            if self.is_complete:
                break
            bound, effort, _, choice = heapq.heappop(self._open)
            try:
                bound = max(bound, relaxation.bound(choice, effort, self._is_enough))
            except Stalled:
                self._push(bound, effort, choice)
                return
            undecided = np.flatnonzero(choice.may & ~choice.must)
            if len(undecided):
                dearest = undecided[self._best.problem.substations.price[undecided].argmax()]
                work = np.arange(len(choice.may)) == dearest
                self._push(bound, 0, Choice(choice.must, choice.may & ~work))
                self._push(bound, 0, Choice(choice.must | work, choice.may))
            else:
                self._push(bound, effort + 1, choice)
            self._on_bound(self.bound)

    def _closes(self, bound: float) -> bool:
        return bound >= self._best.cost * (1.0 - self._gap)

    def _is_enough(self, bound: float) -> bool:
        self._on_bound(min(bound, self.bound))
        return self._closes(bound)

    def _push(self, bound: float, effort: int, choice: Choice) -> None:
        problem = self._best.problem
        bound = max(bound, problem.substations.cost_of(choice.must) + self._line_floor)
        if bound < math.inf and has_enough_capacity(problem, choice.may):
            heapq.heappush(self._open, (bound, effort, next(self._ages), choice))

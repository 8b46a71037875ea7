"""The best valid plan so far."""

from __future__ import annotations

import math
from collections.abc import Callable

from planning.arrays import Ints
from planning.expansion.problem import ExpansionProblem
from planning.expansion.verify import Solution, verify

ROUNDING = 1e-7  # costs closer than this share count as equal


class Incumbent:
    """Takes only plans that pass the AC check, and tells its listener of each better one."""

    def __init__(
        self, problem: ExpansionProblem, listener: Callable[[Solution], None] | None = None
    ):
        self.problem = problem
        self.solution: Solution | None = None
        self._listener = listener

    @property
    def cost(self) -> float:
        return math.inf if self.solution is None else self.solution.cost

    @property
    def cutoff(self) -> float:
        """Only plans that cost less than this are of interest."""
        return self.cost * (1.0 - ROUNDING)

    def offer(self, options: Ints) -> Solution | None:
        """Check a proposal, keep it if it is better, and return it if it is valid."""
        solution = verify(self.problem, options)
        self.adopt(solution)
        return solution

    def adopt(self, solution: Solution | None) -> None:
        if solution is not None and solution.cost < self.cutoff:
            self.solution = solution
            if self._listener is not None:
                self._listener(solution)

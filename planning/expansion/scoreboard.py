"""The best plan and the best bound of a run, shared by its threads and shown as progress."""

from __future__ import annotations

import math
import threading
from copy import copy
from typing import Generic, Protocol, Self, TypeVar

from planning.control import Control


class Costed(Protocol):
    @property
    def cost(self) -> float: ...


Solution = TypeVar("Solution", bound=Costed)


class Scoreboard(Generic[Solution]):
    """Costs are posted and kept in units of `cost_unit`; the history and progress are in money."""

    def __init__(self, control: Control, cost_unit: float = 1.0) -> None:
        self.cost_unit = cost_unit
        self.solution: Solution | None = None
        self.bound = 0.0
        self.history: list[tuple[float, float, float]] = []  # seconds, cost, bound
        self._control = control
        self._lock = threading.Lock()

    def post_plan(self, solution: Solution) -> None:
        with self._lock:
            if self.solution is None or solution.cost < self.solution.cost:
                self.solution = solution
                self._note()

    def post_bound(self, bound: float) -> None:
        with self._lock:
            # The solvers raise their bounds thousands of times, by next to nothing.
            noted = self.history[-1][2] if self.history else 0.0
            is_news = bound * self.cost_unit > noted * (1 + 1e-5)
            self.bound = max(self.bound, bound)
            if is_news and math.isfinite(bound):
                self._note()

    def snapshot(self) -> Self:
        """A copy that no thread still running can change."""
        with self._lock:
            final = copy(self)
            final.history = self.history.copy()
        return final

    def report(self) -> None:
        solution, bound = self.solution, self.bound * self.cost_unit
        cost = None if solution is None else solution.cost * self.cost_unit
        self._control.report("expansion", cost, bound if cost is None else min(bound, cost))

    def _note(self) -> None:
        cost = math.nan if self.solution is None else self.solution.cost
        self.history.append(
            (self._control.elapsed_s, cost * self.cost_unit, self.bound * self.cost_unit)
        )

"""The state that every search shares: how sets compare, the best so far, the trace."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from planning.control import Control
from planning.ties.objective import NEAR, Objective, TieSet

_HEARTBEAT_S = 0.5
_MONEY_ROUNDING = 1e-12  # a budget typed as the sum of some prices buys them


class Move(NamedTuple):
    """A step on the way to the best set. `Mesh.moves` lists the kinds."""

    kind: str
    neighbourhood: int  # the s of N_s; 0 for a move in none
    ties: TieSet  # after it


@dataclass(eq=False)
class TieSearch:
    """One run of one method, which chooses `tie_count` of the objective's candidates.

    With a `budget`, it chooses up to that many.
    """

    method: str
    objective: Objective
    tie_count: int
    control: Control
    budget: float | None = None
    generator: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))
    parameters: Mapping[str, int] = field(default_factory=dict)  # the method's own, by name
    known: tuple[TieSet, ...] = ()  # the sets that earlier methods chose
    best: TieSet = ()
    proven: bool = False
    bound: float | None = None  # no set has a higher value
    notes: list[str] = field(default_factory=list)
    trace: list[tuple[int, float, float]] = field(default_factory=list)  # evaluations, s, value
    moves: list[Move] = field(default_factory=list)
    was_stopped: bool = False
    _values: dict[TieSet, float] = field(default_factory=dict)
    _reported_s: float = 0.0

    @property
    def largest_swap(self) -> int:
        """The largest s whose N_s is not empty."""
        if self.budget is not None:
            return max(1, len(self.best))
        return min(self.tie_count, len(self.objective.costs) - self.tie_count)

    def money_left(self, ties: TieSet) -> float:
        budget = math.inf if self.budget is None else self.budget * (1 + _MONEY_ROUNDING)
        return budget - math.fsum(self.objective.costs[list(ties)])

    def value(self, ties: TieSet) -> float:
        if ties not in self._values:
            self._values[ties] = self.objective.value(ties)
        return self._values[ties]

    def is_better(self, ties: TieSet, rival: TieSet) -> bool:
        """A higher value, settled exactly when close; between equals, a lower cost."""
        if ties == rival:
            return False
        lead = self.value(ties) - self.value(rival)
        return lead > 0 if abs(lead) > NEAR else self._rank(ties) > self._rank(rival)

    def best_of(self, first: TieSet, others: Iterable[TieSet]) -> TieSet:
        for ties in others:
            if self.is_better(ties, first):
                first = ties
        return first

    def accept(self, ties: TieSet, kind: str, neighbourhood: int = 0) -> None:
        if ties != (self.moves[-1].ties if self.moves else ()):
            self.moves.append(Move(kind, neighbourhood, ties))
        self.best = ties
        self.record()

    def record(self) -> None:
        value = self.value(self.best)
        self.trace.append((self.objective.evaluations, self.control.elapsed_s, value))
        self._report()

    def should_stop(self) -> bool:
        """Whether to give up now, leaving a note of why. Also keeps the listener informed."""
        if self.control.elapsed_s - self._reported_s >= _HEARTBEAT_S:
            self._report()
        if not self.control.should_stop():
            return False
        self.was_stopped = True
        cause = "on request" if self.control.stop.is_set() else "at the time limit"
        self.note(f"The search stopped {cause}; these are the best ties found until then.")
        return True

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def _rank(self, ties: TieSet) -> tuple[int | float, float]:
        return self.objective.exact_value(ties), -math.fsum(self.objective.costs[list(ties)])

    def _report(self) -> None:
        self._reported_s = self.control.elapsed_s
        best = self.value(self.best) if self.trace else None
        self.control.report(self.method, best=best, bound=self.bound)

"""Any loss that ties reduce, as an objective. Sets are scored one by one."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.control import Control
from planning.ties.objective import Scan, TieSet

MAX_SETS = 2_000  # a larger neighbourhood of several swaps is refilled one tie at a time
_DECIMALS = 7  # sums in another order must not make equal sets differ
_CLEARLY_MORE = 1e-6  # than a loss, both as a share of it and in its own unit


class Loss(Protocol):
    def __call__(self, added: Ints, /, ceiling: float = math.inf) -> float:
        """Of the added ties, as rows of the branch table. Above the `ceiling` it may be too low."""
        ...


class LossObjective:
    """The value is minus the loss with the `fixed` branches and the chosen of the `free`."""

    def __init__(self, loss: Loss, fixed: Ints, free: Ints, costs: Floats) -> None:
        self.costs = costs
        self.evaluations = 0
        self.should_stop: Callable[[], bool] = lambda: False
        self.was_hurried = False
        self._loss, self._fixed, self._free = loss, fixed, free
        self._values: dict[TieSet, float] = {}
        self._least: dict[TieSet, float] = {}  # loss, of every set that was scored or bounded
        self._last_gains = np.zeros(len(costs))

    def value(self, ties: TieSet) -> float:
        if ties not in self._values:
            self._score(ties, math.inf)
        return self._values[ties]

    def exact_value(self, ties: TieSet) -> float:
        return self.value(ties)

    def addition_values(self, ties: Sequence[int], among: Flags | None = None) -> Floats:
        """Once the search must stop, only the candidate that last gained most is scored."""
        values = np.full(len(self.costs), -np.inf)
        before = self.value(tuple(sorted(ties)))
        order = np.lexsort((self.costs, -self._last_gains)).tolist()
        wanted = [tie for tie in order if tie not in ties and (among is None or among[tie])]
        for tie in wanted:
            if tie != wanted[0] and self.should_stop():
                self.was_hurried = True
                break
            values[tie] = self.value(tuple(sorted((*ties, tie))))
            self._last_gains[tie] = values[tie] - before
        return values

    def scan(self, ties: TieSet, size: int, control: Control) -> Scan:
        others = [tie for tie in range(len(self.costs)) if tie not in ties]
        count = math.comb(len(ties), size) * math.comb(len(others), size)
        is_complete = size == 1 or count <= MAX_SETS
        swaps = self._every_swap if is_complete else self._refilled_swaps
        best = ties
        for swapped in swaps(ties, others, size):
            if self.should_stop():
                return Scan([best], False)
            if self._may_match(swapped, best):
                best = max(best, swapped, key=self._rank)
        return Scan([best], is_complete)

    def _may_match(self, ties: TieSet, rival: TieSet) -> bool:
        """Most sets show that they cannot long before all their outages are searched."""
        ceiling = _CLEARLY_MORE - self.value(rival) * (1.0 + _CLEARLY_MORE)
        if ties not in self._values and self._least.get(ties, -math.inf) <= ceiling:
            self._score(ties, ceiling)
        return ties in self._values

    def _score(self, ties: TieSet, ceiling: float) -> None:
        self.evaluations += ties not in self._least
        branches = np.concatenate([self._fixed, self._free[list(ties)]])
        self._least[ties] = loss = self._loss(branches, ceiling)
        if loss <= ceiling:
            self._values[ties] = -round(loss, _DECIMALS)

    def _every_swap(self, ties: TieSet, others: list[int], size: int) -> Iterator[TieSet]:
        for kept in itertools.combinations(ties, len(ties) - size):
            for added in itertools.combinations(others, size):
                yield tuple(sorted((*kept, *added)))

    def _refilled_swaps(self, ties: TieSet, others: list[int], size: int) -> Iterator[TieSet]:
        among = np.isin(np.arange(len(self.costs)), others)
        removals = 1 + MAX_SETS // (size * len(others))
        for kept in itertools.islice(itertools.combinations(ties, len(ties) - size), removals):
            chosen = list(kept)
            for _ in range(size):
                chosen.append(int(self.addition_values(chosen, among).argmax()))
            yield tuple(sorted(chosen))

    def _rank(self, ties: TieSet) -> tuple[float, float]:
        return self.value(ties), -math.fsum(self.costs[list(ties)])

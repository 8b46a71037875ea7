"""The best swaps of a set of ties, all scored from one inverse.

With K the kernel, S the chosen ties and U the others, let A = K[S,S]⁻¹, W = A·K[S,U] and
R = K[U,U] - K[U,S]·W. Swapping O ⊂ S for I ⊂ U multiplies the count by

    det A[O,O] · det (R + W[O]ᵀ·A[O,O]⁻¹·W[O])[I,I].

The second determinant is at most the product of its diagonal (Hadamard), which prunes the scan.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from planning.arrays import Floats, Ints
from planning.control import Control
from planning.ties.kernel import MAX_DENSE, Kernel
from planning.ties.objective import MAX_CONTENDERS, NEAR, Scan, TieSet

# A scan is limited by work rather than by time, so that its result is repeatable.
MAX_BOUND_TERMS = 50_000_000
MAX_NODES = 50_000
_TERMS_PER_BATCH = 500_000
_NEAR_RATIO = 10.0**-NEAR


class SwapScanner:
    """One scan of one neighbourhood. A `ratio` is a count over the count of the starting set."""

    def __init__(self, kernel: Kernel, costs: Floats, ties: TieSet, control: Control) -> None:
        self.evaluations = 0
        self._kernel, self._costs, self._control = kernel, costs, control
        self._chosen = np.array(ties, dtype=np.int64)
        self._others = np.delete(np.arange(len(costs)), self._chosen)
        rows = kernel.rows(ties)
        self._inverse = np.linalg.inv(rows[:, self._chosen])
        self._coupling = rows[:, self._others]
        self._weights = self._inverse @ self._coupling
        explained = (self._coupling * self._weights).sum(axis=0)
        self._gains = kernel.diagonal[self._others] - explained
        self._needed_ratio = _NEAR_RATIO
        self._found: list[tuple[float, float, TieSet]] = []  # extra cost, ratio, ties
        self._nodes = 0
        self._is_complete = True

    def scan(self, size: int) -> Scan:
        if size == 1:
            self._scan_single_swaps()
        else:
            self._scan_multiple_swaps(size)
        return Scan([ties for _, _, ties in self._found], self._is_complete)

    def _scan_single_swaps(self) -> None:
        ratios = np.outer(self._inverse.diagonal(), self._gains) + self._weights**2
        self.evaluations += ratios.size
        leaving, entering = np.nonzero(ratios >= self._raise_bar(ratios))
        if len(leaving):
            self._keep(ratios[leaving, entering], leaving[:, None], entering[:, None])

    def _scan_multiple_swaps(self, size: int) -> None:
        removals = itertools.combinations(range(len(self._chosen)), size)
        terms_each = size * len(self._others)
        terms = 0
        while batch := list(itertools.islice(removals, 1 + _TERMS_PER_BATCH // terms_each)):
            if self._gives_up(terms):
                return
            terms += len(batch) * terms_each
            self.evaluations += len(batch)
            leaving = np.array(batch)
            blocks = self._inverse[leaving[:, :, None], leaving[:, None, :]]
            ratios = np.linalg.det(blocks)
            freed = np.linalg.inv(np.linalg.cholesky(blocks)) @ self._weights[leaving]
            gains = self._gains + (freed**2).sum(axis=1)
            bounds = ratios * np.partition(gains, -size, axis=1)[:, -size:].prod(axis=1)
            for row in np.argsort(-bounds, kind="stable").tolist():
                if bounds[row] < self._needed_ratio:
                    break
                if self._gives_up():
                    return
                self._refill(leaving[row], ratios[row], freed[row], gains[row])

    def _gives_up(self, terms: int = -1) -> bool:
        is_spent = terms >= MAX_BOUND_TERMS or self._nodes >= MAX_NODES
        gives_up = is_spent or self._control.should_stop()
        self._is_complete &= not gives_up
        return gives_up

    def _refill(self, leaving: Ints, ratio: float, freed: Floats, gains: Floats) -> None:
        """Try the replacements for one removal, among the candidates that the bound leaves."""
        order = np.argsort(-gains, kind="stable")
        best_of_rest = gains[order[: len(leaving) - 1]].prod()
        pool = order[ratio * best_of_rest * gains[order] >= self._needed_ratio]
        self._is_complete &= len(pool) <= MAX_DENSE
        pool = pool[:MAX_DENSE]
        kernel = (
            self._kernel.block(self._others[pool])
            - self._coupling[:, pool].T @ self._weights[:, pool]
            + freed[:, pool].T @ freed[:, pool]
        )
        self._extend(leaving, [], ratio, pool, kernel)

    def _extend(
        self, leaving: Ints, entering: list[int], ratio: float, pool: Ints, kernel: Floats
    ) -> None:
        """Branch on the next tie to enter, until the last two can be scored as one matrix."""
        self._nodes += 1
        missing = len(leaving) - len(entering)
        gains = kernel.diagonal()
        if len(pool) < missing:
            return
        if missing == 2:
            ratios = np.triu(ratio * (np.outer(gains, gains) - kernel**2), k=1)
            self.evaluations += math.comb(len(pool), 2)
            first, second = np.nonzero(ratios >= self._raise_bar(ratios))
            if count := len(first):
                earlier = [np.full(count, tie) for tie in entering]
                entered = np.column_stack([*earlier, pool[first], pool[second]])
                self._keep(ratios[first, second], np.tile(leaving, (count, 1)), entered)
            return
        for place in range(len(pool) - missing + 1):
            bound = ratio * np.sort(gains[place:])[-missing:].prod()
            if bound < self._needed_ratio or self._gives_up():
                return
            rest = slice(place + 1, None)
            row = kernel[place, rest]
            reduced = kernel[rest, rest] - np.outer(row, row / gains[place])
            self._extend(
                leaving, [*entering, pool[place]], ratio * gains[place], pool[rest], reduced
            )

    def _raise_bar(self, ratios: Floats) -> float:
        self._needed_ratio = max(self._needed_ratio, float(ratios.max()) * _NEAR_RATIO)
        return self._needed_ratio

    def _keep(self, ratios: Floats, leaving: Ints, entering: Ints) -> None:
        """Add these swaps, one a row, to the contenders, and drop those that they outdo."""
        removed, added = self._chosen[leaving], self._others[entering]
        extra_costs = self._costs[added].sum(axis=1) - self._costs[removed].sum(axis=1)
        found = [swap for swap in self._found if swap[1] >= self._needed_ratio]
        for row in np.argsort(extra_costs, kind="stable")[:MAX_CONTENDERS].tolist():
            ties = {*self._chosen.tolist(), *added[row].tolist()} - {*removed[row].tolist()}
            found.append((extra_costs[row], ratios[row], tuple(sorted(ties))))
        self._found = sorted(found, key=lambda swap: swap[0])[:MAX_CONTENDERS]

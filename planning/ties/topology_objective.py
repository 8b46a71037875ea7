"""The number of radial topologies as an objective: log10 det G[S, S]."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence

import numpy as np
from flint import fmpz_mat
from scipy import sparse

from planning.arrays import Flags, Floats, Ints
from planning.control import Control
from planning.ties.counting import determinant, is_tangled
from planning.ties.kernel import Kernel
from planning.ties.objective import Scan, TieSet
from planning.ties.swaps import SwapScanner

_MAX_HELD_OVERLAPS = 1_000  # the side of G: 8 MB
_MAX_DIRECT_SIZE = 40


class TopologyObjective:
    """The rows of `cycles` are the ties that every set holds, then one for each of `costs`."""

    def __init__(
        self,
        cycles: sparse.csr_array,
        costs: Floats,
        count: Callable[[TieSet], int] | None = None,
        kernel: Kernel | None = None,
    ) -> None:
        """`count` gives a set's exact value another way, which is quicker among many ties."""
        self.costs, self._count = costs, count
        self._cycles, self._fixed_count = cycles, cycles.shape[0] - len(costs)
        self.kernel = kernel or Kernel(cycles, self._fixed_count)
        self.fixed_value = self.kernel.fixed_value
        is_small = cycles.shape[0] <= _MAX_HELD_OVERLAPS
        self._overlaps = (cycles @ cycles.T).toarray() if is_small else None
        self._forget()

    def anew(self) -> TopologyObjective:
        """For another search: with the same kernel, and nothing scored yet."""
        fresh = copy.copy(self)
        fresh._forget()
        return fresh

    def _forget(self) -> None:
        self.evaluations = 0
        self._exact_values: dict[TieSet, int] = {}
        self._cholesky_ties: list[int] = []
        self._cholesky = np.empty((0, len(self.costs)))

    def value(self, ties: TieSet) -> float:
        self.evaluations += 1
        logarithm = float(np.linalg.slogdet(self.kernel.block(np.array(ties, np.int64)))[1])
        return self.fixed_value + logarithm / math.log(10)

    def exact_value(self, ties: TieSet) -> int:
        if ties not in self._exact_values:
            fixed = self._fixed_count
            rows = np.array([*range(fixed), *(fixed + tie for tie in ties)], dtype=np.int64)
            self._exact_values[ties] = self._determinant(ties, rows)
        return self._exact_values[ties]

    def _determinant(self, ties: TieSet, rows: Ints) -> int:
        """For a small set, sparse products and a search for blocks cost more than they save."""
        if self._overlaps is None or len(rows) > _MAX_DIRECT_SIZE:
            cycles = self._cycles[rows]
            return self._count(ties) if self._count and is_tangled(cycles) else determinant(cycles)
        return int(fmpz_mat(self._overlaps.take(rows, axis=0).take(rows, axis=1).tolist()).det())

    def addition_values(self, ties: Sequence[int], among: Flags | None = None) -> Floats:
        """A tie multiplies the count by 1 + the effective resistance between its ends."""
        chosen = list(ties)
        factor = self._cholesky_rows(chosen)
        value = self.fixed_value + 2 * np.log10(factor[range(len(chosen)), chosen]).sum()
        gains = self.kernel.diagonal - np.einsum("ij,ij->j", factor, factor)
        values: Floats = value + np.log10(np.maximum(gains, 1.0))
        values[chosen] = -np.inf
        if among is not None:
            values[~among] = -np.inf
        self.evaluations += int(np.isfinite(values).sum())
        return values

    def scan(self, ties: TieSet, size: int, control: Control) -> Scan:
        scanner = SwapScanner(self.kernel, self.costs, ties, control)
        scan = scanner.scan(size)
        self.evaluations += scanner.evaluations
        return scan

    def _cholesky_rows(self, ties: list[int]) -> Floats:
        """The kernel's Cholesky rows for these pivots, extending the last call's if it can."""
        known = len(self._cholesky_ties)
        if ties[:known] != self._cholesky_ties:
            rows, known = self.kernel.rows(ties), len(ties)
            self._cholesky = np.linalg.inv(np.linalg.cholesky(rows[:, ties])) @ rows
        factor = self._cholesky[:known]
        for tie in ties[known:]:
            row = self.kernel.rows([tie])[0] - factor[:, tie] @ factor
            factor = np.vstack([factor, row / math.sqrt(row[tie])])
        self._cholesky_ties, self._cholesky = ties, factor
        return factor

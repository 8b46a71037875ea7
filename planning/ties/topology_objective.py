"""The number of radial topologies as an objective: log10 det G[S, S]."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from planning.arrays import Flags, Floats
from planning.control import Control
from planning.ties.counting import determinant
from planning.ties.objective import Scan, TieSet
from planning.ties.swaps import SwapScanner


class TopologyObjective:
    """The rows of `overlaps` are the ties that every set holds, then one for each of `costs`."""

    def __init__(self, overlaps: sparse.csr_array, costs: Floats) -> None:
        self.costs = costs
        self.evaluations = 0
        self._overlaps = overlaps
        self._fixed_count = fixed = overlaps.shape[0] - len(costs)
        dense = overlaps.astype(np.float64).toarray()
        held, coupling = dense[:fixed, :fixed], dense[:fixed, fixed:]
        self.fixed_value = _log10_determinant(held)
        # The Schur complement: det G[fixed + S] = det G[fixed] · det kernel[S].
        self.kernel = dense[fixed:, fixed:] - coupling.T @ np.linalg.solve(held, coupling)
        self._exact_values: dict[TieSet, int] = {}
        self._cholesky_ties: list[int] = []
        self._cholesky = np.empty((0, len(costs)))

    def value(self, ties: TieSet) -> float:
        self.evaluations += 1
        rows = list(ties)
        return self.fixed_value + _log10_determinant(self.kernel[rows][:, rows])

    def exact_value(self, ties: TieSet) -> int:
        if ties not in self._exact_values:
            fixed = self._fixed_count
            rows = np.array([*range(fixed), *(fixed + tie for tie in ties)], dtype=np.int64)
            self._exact_values[ties] = determinant(self._overlaps[rows][:, rows])
        return self._exact_values[ties]

    def addition_values(self, ties: Sequence[int], among: Flags | None = None) -> Floats:
        """A tie multiplies the count by 1 + the effective resistance between its ends."""
        chosen = list(ties)
        factor = self._cholesky_rows(chosen)
        value = self.fixed_value + 2 * np.log10(factor[range(len(chosen)), chosen]).sum()
        gains = self.kernel.diagonal() - np.einsum("ij,ij->j", factor, factor)
        values: Floats = value + np.log10(np.maximum(gains, 1.0))
        values[chosen] = -np.inf
        if among is not None:
            values[~among] = -np.inf
        self.evaluations += int(np.isfinite(values).sum())
        return values

    def scan(self, ties: TieSet, size: int, control: Control) -> Scan:
        scanner = SwapScanner(self.kernel, self.costs, ties)
        scan = scanner.scan(size, control)
        self.evaluations += scanner.evaluations
        return scan

    def _cholesky_rows(self, ties: list[int]) -> Floats:
        """The kernel's Cholesky rows for these pivots, extending the last call's if it can."""
        known = len(self._cholesky_ties)
        if ties[:known] != self._cholesky_ties:
            rows, known = self.kernel[ties], len(ties)
            self._cholesky = np.linalg.inv(np.linalg.cholesky(rows[:, ties])) @ rows
        factor = self._cholesky[:known]
        for tie in ties[known:]:
            row = self.kernel[tie] - factor[:, tie] @ factor
            factor = np.vstack([factor, row / math.sqrt(row[tie])])
        self._cholesky_ties, self._cholesky = ties, factor
        return factor


def _log10_determinant(matrix: Floats) -> float:
    return float(np.linalg.slogdet(matrix)[1]) / math.log(10)

"""The overlaps that the candidates' cycles keep once the fixed ties are in place."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import linalg, sparse

from planning.arrays import Floats, Ints
from planning.ties.cycles import cycle_groups

MAX_DENSE = 3_000  # the side of the largest candidate-by-candidate matrix that is formed: 72 MB


class Kernel:
    """K, the Schur complement in G = C·Cᵀ: det G[fixed + S] = det G[fixed] · det K[S,S].

    The rows of `cycles` are the fixed ties, then the candidates. A small K is held whole, for
    speed; of a large one only the parts that are asked for are worked out.
    """

    def __init__(self, cycles: sparse.csr_array, fixed_count: int) -> None:
        self._every_cycle, self._cycles = cycles, cycles[fixed_count:]
        fixed = cycles[:fixed_count]
        factor = np.linalg.cholesky((fixed @ fixed.T).toarray())
        self.fixed_value = 2 * math.fsum(np.log10(factor.diagonal()))  # log10 det G[fixed]
        coupling = (fixed @ self._cycles.T).toarray().astype(float)
        self._shared = linalg.solve_triangular(factor, coupling, lower=True)
        self.diagonal: Floats = self._cycles.power(2).sum(axis=1) - (self._shared**2).sum(axis=0)
        self._last_rows: dict[int, Floats] = {}
        self._whole: Floats | None = None
        if len(self.diagonal) <= MAX_DENSE:
            self._whole = self.block(np.arange(len(self.diagonal)))

    def block(self, ties: Ints) -> Floats:
        """K[ties, ties]."""
        if self._whole is not None:
            return self._whole.take(ties, axis=0).take(ties, axis=1)
        cycles, shared = self._cycles[ties], self._shared[:, ties]
        return (cycles @ cycles.T).toarray() - shared.T @ shared

    def rows(self, ties: Sequence[int]) -> Floats:
        """K[ties, :]. One swap changes one row, so the rows of the last call are used again."""
        if self._whole is not None:
            return self._whole[list(ties)]
        known = self._last_rows
        self._last_rows = {tie: known[tie] if tie in known else self._row(tie) for tie in ties}
        return np.array([*self._last_rows.values()]).reshape(len(ties), len(self.diagonal))

    def groups(self) -> Ints:
        """A label for each candidate, such that K is zero between different labels."""
        labels = cycle_groups(self._every_cycle)
        labels = labels[len(labels) - len(self.diagonal) :]
        return np.unique(labels, return_inverse=True)[1]

    def _row(self, tie: int) -> Floats:
        return self._cycles @ self._cycles[[tie]].toarray()[0] - self._shared[:, tie] @ self._shared

"""The same kernel from the network's own sparse matrix, for many fixed ties and many candidates."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from planning.arrays import Floats, Ints
from planning.network.forest import Forest
from planning.network.graph import Graph
from planning.ties.kernel import Kernel

FROM_PAIRS = 20_000_000  # of a fixed tie and a candidate: `Kernel` holds 8 bytes for each, thrice
_AT_ONCE = 64


class NodalKernel(Kernel):
    """K = I + Bᵀ·L⁻¹·B, with L the Laplacian of the closed lines and the fixed ties, the sources
    earthed, and B the candidates' ends."""

    def __init__(
        self, cycles: sparse.csr_array, graph: Graph, forest: Forest, fixed: Ints, free: Ints
    ) -> None:
        fed = np.flatnonzero(forest.parent_branch >= 0)
        node = np.full(graph.bus_count, len(fed))  # the last is the earth
        node[fed] = np.arange(len(fed))

        def incidence(rows: Ints) -> sparse.csr_array:
            ends = np.concatenate([node[graph.from_bus[rows]], node[graph.to_bus[rows]]])
            entries = np.repeat([1.0, -1.0], len(rows)), (np.tile(np.arange(len(rows)), 2), ends)
            return sparse.csr_array(entries, shape=(len(rows), len(fed) + 1))[:, :-1]

        standing = incidence(np.concatenate([forest.parent_branch[fed], fixed]))
        self._factors = splu((standing.T @ standing).tocsc(), "MMD_AT_PLUS_A", 0.0)
        self._every_cycle, self._ends = cycles, incidence(free)
        self.fixed_value = math.fsum(np.log10(np.abs(self._factors.U.diagonal())))
        self.diagonal = 1 + self._resistances(node[graph.from_bus[free]], node[graph.to_bus[free]])
        self._last_rows, self._whole = {}, None

    def block(self, ties: Ints) -> Floats:
        ends = self._ends[ties]
        return np.asarray(np.eye(len(ties)) + ends @ self._factors.solve(ends.T.toarray()))

    def _row(self, tie: int) -> Floats:
        row: Floats = self._ends @ self._factors.solve(self._ends[[tie]].toarray()[0])
        row[tie] += 1
        return row

    def _resistances(self, one: Ints, other: Ints) -> Floats:
        size = self._ends.shape[1]
        own, mutual = np.zeros(size + 1), np.zeros(len(one))
        for first in range(0, size, _AT_ONCE):
            count = min(_AT_ONCE, size - first)
            inverse = self._factors.solve(np.eye(size, count, -first, order="F"))
            own[first : first + count] = inverse.diagonal(-first)
            here = np.flatnonzero((first <= one) & (one < first + count) & (other < size))
            mutual[here] = inverse[other[here], one[here] - first]
        return own[one] + own[other] - 2 * mutual

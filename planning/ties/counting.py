"""Radial topologies, counted in exact integers."""

from __future__ import annotations

import math

import numpy as np
from flint import fmpz, fmpz_mat
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from planning.arrays import Ints
from planning.case.model import Case
from planning.network.forest import Forest, grow_forest
from planning.network.graph import Graph, graph_of
from planning.ties.cycles import cycle_groups, cycle_matrix, has_energised_ends
from planning.ties.elimination import ROOT, Line, spanning_trees

_MOST_IN_A_BLOCK = 300  # of ties: the time for its determinant grows with the fourth power
_MOST_ADDED = 200


def count_topologies(case: Case) -> int:
    """The number of ways to run the built lines radially: their spanning trees, sources merged.

    Forbidden open lines are left out, as are buses that the closed lines do not energise. The
    closed lines may hold loops, and no electrical data is needed.
    """
    return count_with(*_with_ties(case))


def count_with(graph: Graph, forest: Forest, ties: Ints) -> int:
    if not is_tangled(cycles := cycle_matrix(graph, forest, ties)):
        return determinant(cycles)
    return _by_elimination(graph, forest, ties, ties[:0])[0]


def counts_with(graph: Graph, forest: Forest, kept: Ints, added: Ints) -> list[int]:
    """With the kept ties, and the first 0, 1, 2, ... of those added."""
    cycles = cycle_matrix(graph, forest, np.concatenate([kept, added]))
    if len(added) > _MOST_ADDED or not is_tangled(cycles):
        return leading_determinants(cycles)[len(kept) :]
    return _by_elimination(graph, forest, kept, added)


def is_tangled(cycles: sparse.csr_array) -> bool:
    """So many of the cycles hang together that their dense determinant would be slow."""
    return (
        cycles.shape[0] > _MOST_IN_A_BLOCK
        and np.bincount(cycle_groups(cycles)).max() > _MOST_IN_A_BLOCK
    )


def _by_elimination(graph: Graph, forest: Forest, kept: Ints, added: Ints) -> list[int]:
    node = np.where(graph.is_source, ROOT, np.arange(graph.bus_count))

    def ends(rows: Ints) -> list[Line]:
        return list(
            zip(node[graph.from_bus[rows]].tolist(), node[graph.to_bus[rows]].tolist(), strict=True)
        )

    tree = forest.parent_branch[forest.parent_branch >= 0]
    return spanning_trees(ends(np.concatenate([tree, kept])), ends(added))


def counted_ties(case: Case) -> int:
    """How many lines each of those topologies leaves open."""
    return len(_with_ties(case)[2])


def _with_ties(case: Case) -> tuple[Graph, Forest, Ints]:
    graph = graph_of(case)
    forest = grow_forest(graph, graph.is_closed, graph.is_source)
    is_tie = graph.is_tie
    is_tie[forest.loop_branches] = True
    return graph, forest, np.flatnonzero(is_tie & has_energised_ends(graph, forest))


def digits(count: int) -> str:
    """A count as text. `str` refuses integers of more than 4,300 digits."""
    return str(fmpz(count))


def determinant(cycles: sparse.csr_array) -> int:
    """det C·Cᵀ: the count with the ties that close these cycles."""
    return math.prod(int(block.det()) for _, block in _independent_blocks(cycles))


def leading_determinants(cycles: sparse.csr_array) -> list[int]:
    """The counts with the first 0, 1, 2, ... ties, from one fraction-free elimination a block."""
    steps = {}
    for rows, block in _independent_blocks(cycles):
        upper = block.fflu()[3]  # positive definite, so no rows are exchanged
        before = 1
        for place, row in enumerate(rows.tolist()):
            after = int(upper[place, place])
            steps[row], before = (before, after), after
    counts = [1]
    for _, (before, after) in sorted(steps.items()):
        counts.append(counts[-1] // before * after)
    return counts


def _independent_blocks(cycles: sparse.csr_array) -> list[tuple[Ints, fmpz_mat]]:
    """Groups of ties whose cycles share no branch with another group's: their counts multiply."""
    size, overlaps = cycles.shape[0], cycles @ cycles.T
    if size == 0:
        return []
    _, labels = connected_components(overlaps, directed=False)
    order = np.argsort(labels, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    place = np.empty(size, dtype=np.int64)
    for rows in groups:
        place[rows] = np.arange(len(rows))
    blocks = [fmpz_mat(len(rows), len(rows)) for rows in groups]
    entries = overlaps.tocoo()
    columns = (labels[entries.row], place[entries.row], place[entries.col], entries.data)
    for label, row, column, value in zip(*(part.tolist() for part in columns), strict=True):
        blocks[label][row, column] = value
    return list(zip(groups, blocks, strict=True))

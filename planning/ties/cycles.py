"""The cycle that each tie closes in the radial network, and how those cycles overlap."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from planning.arrays import Flags, Ints
from planning.network.forest import Forest
from planning.network.graph import Graph


def has_energised_ends(graph: Graph, forest: Forest) -> Flags:
    energised = forest.is_energised
    return energised[graph.from_bus] & energised[graph.to_bus]


def cycle_matrix(graph: Graph, forest: Forest, ties: Ints) -> sparse.csr_array:
    """C, with a row for each tie: ±1 for each branch of the cycle that it closes, sources merged.

    In the overlaps G = C·Cᵀ, G[i, i] is the length of tie i's cycle, and G[i, j] is ± the number
    of branches that two cycles share.
    """
    parent, depths = forest.parent.tolist(), [0] * graph.bus_count
    for bus in forest.order.tolist():
        if parent[bus] >= 0:
            depths[bus] = depths[parent[bus]] + 1
    depth, feeding = np.array(depths), forest.parent_branch.astype(np.int32)

    rows, signs = np.arange(len(ties), dtype=np.int32), np.ones(len(ties), np.int8)
    here, there = graph.from_bus[ties], graph.to_bus[ties]
    entries = [(signs, rows, ties.astype(np.int32))]
    # The deeper end of every tie climbs until the two meet; all sources are one root.
    while (is_apart := (here != there) & (depth[here] + depth[there] > 0)).any():
        rows, signs, here, there = (part[is_apart] for part in (rows, signs, here, there))
        turns = depth[here] < depth[there]
        here, there = np.where(turns, there, here), np.where(turns, here, there)
        signs = np.where(turns, -signs, signs)
        entries.append((signs, rows, feeding[here]))
        here = forest.parent[here]
    signs, rows, branches = map(np.concatenate, zip(*entries, strict=True))
    shape = (len(ties), graph.branch_count)
    return sparse.csr_array((signs, (rows, branches)), shape=shape).astype(np.int64)


def cycle_groups(cycles: sparse.csr_array) -> Ints:
    """A label for each cycle. Those that share a branch, however indirectly, have the same."""
    ties, lines = cycles.shape
    ends = np.append(cycles.indptr, np.full(lines, cycles.nnz))
    links = (np.ones(cycles.nnz), cycles.indices + ties, ends)
    graph = sparse.csr_array(links, shape=(ties + lines, ties + lines))
    return np.asarray(connected_components(graph, directed=False)[1][:ties])

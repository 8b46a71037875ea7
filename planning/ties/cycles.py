"""The cycle that each tie closes in the radial network, and how those cycles overlap."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from planning.arrays import Flags, Ints
from planning.network.forest import Forest
from planning.network.graph import Graph


def has_energised_ends(graph: Graph, forest: Forest) -> Flags:
    energised = forest.is_energised
    return energised[graph.from_bus] & energised[graph.to_bus]


def cycle_overlaps(graph: Graph, forest: Forest, ties: Ints) -> sparse.csr_array:
    """G = C·Cᵀ, with C the signed cycle-branch matrix of these branches, sources merged.

    G[i, i] is the length of tie i's cycle, and G[i, j] is ± the number of branches two share.
    """
    parent, parent_branch = forest.parent.tolist(), forest.parent_branch.tolist()
    depth = [0] * graph.bus_count
    for bus in forest.order.tolist():
        if parent[bus] >= 0:
            depth[bus] = depth[parent[bus]] + 1

    starts, branches, signs = [0], [], []
    for tie in ties.tolist():
        branches.append(tie)
        signs.append(1)
        here, there, sign = int(graph.from_bus[tie]), int(graph.to_bus[tie]), 1
        while here != there and (depth[here] or depth[there]):  # all sources are one root
            if depth[here] < depth[there]:
                here, there, sign = there, here, -sign
            branches.append(parent_branch[here])
            signs.append(sign)
            here = parent[here]
        starts.append(len(branches))
    cycles = sparse.csr_array(
        tuple(np.array(part, dtype=np.int64) for part in (signs, branches, starts)),
        shape=(len(ties), graph.branch_count),
    )
    return cycles @ cycles.T

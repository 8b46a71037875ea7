"""The forest from which a search sets out."""

from __future__ import annotations

import networkx as nx
import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from planning.arrays import Flags
from planning.expansion.problem import ExpansionProblem
from planning.network.forest import Forest, grow_forest


def starting_forest(problem: ExpansionProblem, sources: Flags, preferred: Flags) -> Forest | None:
    """Forced branches, then the preferred ones, then the electrically shortest ways to a source.

    None when these sources cannot reach every load.
    """
    grid = problem.grid
    unbuilt = grid.is_substation & ~sources
    usable = np.flatnonzero(problem.is_usable & ~unbuilt[grid.from_bus] & ~unbuilt[grid.to_bus])
    ends = np.column_stack([grid.from_bus, grid.to_bus])[usable]
    ends = np.where(sources[ends], -1, ends)  # all sources are one root
    impedance = np.hypot(grid.r, grid.x)[grid.option_start[usable]]
    network = nx.MultiGraph()
    network.add_node(-1)
    network.add_weighted_edges_from(zip(*ends.T.tolist(), impedance.tolist(), strict=True))
    distance = np.zeros(len(sources) + 1)
    reached = nx.single_source_dijkstra_path_length(network, -1)
    distance[list(reached)] = list(reached.values())
    detour = impedance - np.abs(distance[ends[:, 0]] - distance[ends[:, 1]])

    closed = np.zeros(len(preferred), bool)
    ranks = (grid.stays_closed, preferred, grid.is_forced)  # the last counts most
    joined = DisjointSet(network)
    for row in np.lexsort((detour, *(~first[usable] for first in ranks))).tolist():
        closed[usable[row]] = joined.merge(*ends[row].tolist())
    forest = grow_forest(problem.graph, closed, sources)
    if (grid.is_required & ~forest.is_energised).any() or (grid.is_forced & ~closed).any():
        return None
    return forest

"""The forest from which a search sets out."""

from __future__ import annotations

import math
from heapq import heappop, heappush

import numpy as np

from planning.arrays import Flags, Floats, Ints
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
    distance = _distances(ends, impedance, len(sources))
    detour = impedance - np.abs(distance[ends[:, 0]] - distance[ends[:, 1]])

    closed = np.zeros(len(preferred), bool)
    ranks = (grid.stays_closed, preferred, grid.is_forced)  # the last counts most
    order = np.lexsort((detour, *(~first[usable] for first in ranks)))
    closed[usable[order]] = _joining(ends[order], len(sources))
    forest = grow_forest(problem.graph, closed, sources)
    if (grid.is_required & ~forest.is_energised).any() or (grid.is_forced & ~closed).any():
        return None
    return forest


def _distances(ends: Ints, lengths: Floats, bus_count: int) -> Floats:
    """From the root, which is the last; 0 for a bus out of reach."""
    around: list[list[tuple[float, int]]] = [[] for _ in range(bus_count + 1)]
    for one, other, length in zip(*ends.T.tolist(), lengths.tolist(), strict=True):
        around[one].append((length, other))
        around[other].append((length, one))
    distance, waiting = [math.inf] * bus_count + [0.0], [(0.0, -1)]
    while waiting:
        so_far, bus = heappop(waiting)
        for length, other in around[bus] if so_far == distance[bus] else ():
            if so_far + length < distance[other]:
                distance[other] = so_far + length
                heappush(waiting, (so_far + length, other))
    return np.nan_to_num(distance, posinf=0.0)


def _joining(ends: Ints, bus_count: int) -> list[bool]:
    """Per branch: it closes no loop with those before it."""
    leader = [*range(bus_count), -1]

    def root(bus: int) -> int:
        while leader[bus] != bus:
            leader[bus] = leader[leader[bus]]
            bus = leader[bus]
        return bus

    joins = []
    for one, other in ends.tolist():
        one, other = root(one), root(other)
        leader[one] = other
        joins.append(one != other)
    return joins

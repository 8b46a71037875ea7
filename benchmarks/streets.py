"""A seeded town: street corners, the streets between them, substations and new districts."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.cluster.vq import kmeans2
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from planning.arrays import Flags, Floats, Ints

BLOCK_KM = (0.18, 0.42)
BUSES_PER_SUBSTATION = 125
BLOCKS_BETWEEN_AVENUES = 4


@dataclass(frozen=True, eq=False)
class Town:
    xy_km: Floats  # per bus
    is_new: Flags  # per bus: in a district that has no supply yet
    stations: Ints  # buses of the substations in service
    sites: Ints  # buses where one may be built
    ends: Ints  # per street, its two buses
    length_km: Floats
    effort: Floats  # per street: lines follow the routes of least effort


@dataclass(frozen=True, eq=False)
class Feeders:
    """A radial network on the streets. Arrays are per bus."""

    parent: Ints  # negative at substations and where there is no supply
    street: Ints  # the one from the parent, or -1
    order: list[int]  # the buses with a parent, each after it

    def downstream(self, values: Floats) -> Floats:
        total = values.copy()
        for bus in reversed(self.order):
            total[self.parent[bus]] += total[bus]
        return total

    def from_source(self, steps: Floats) -> Floats:
        total = np.zeros(len(steps))
        for bus in self.order:
            total[bus] = total[self.parent[bus]] + steps[bus]
        return total

    def heads(self) -> Ints:
        """The first bus of each bus's feeder."""
        head = np.arange(len(self.parent))
        for bus in self.order:
            if self.parent[self.parent[bus]] >= 0:
                head[bus] = head[self.parent[bus]]
        return head


def draw_town(buses: int, rng: np.random.Generator) -> Town:
    width = math.ceil(math.sqrt(1.3 * buses))
    row, column = np.divmod(np.arange(buses), width)
    xy = np.column_stack(
        [np.cumsum(rng.uniform(*BLOCK_KM, width))[index] for index in (column, row)]
    )
    xy += 0.2 * np.sin(xy[:, ::-1] / 1.1 + rng.uniform(0, 2 * math.pi, 2))
    xy += rng.normal(0, 0.03, xy.shape)

    count = max(3, round(buses / BUSES_PER_SUBSTATION))
    centres, _ = kmeans2(xy, xy[rng.choice(buses, count, replace=False)], 30, minit="matrix")
    substations = KDTree(xy).query(centres)[1]
    sites, stations = np.split(rng.permutation(substations), [max(1, count // 4)])

    # Most new districts lie by a site; the others fill gaps between the stations.
    districts = np.concatenate([sites, rng.choice(buses, len(sites))])
    reach_km = 0.3 * math.sqrt(0.09 * buses / count)
    is_new = KDTree(xy[districts] + rng.normal(0, 0.2, (len(districts), 2))).query(xy)[0] < reach_km
    is_new[KDTree(xy[stations]).query(xy)[0] < 0.6] = False
    is_new[sites], is_new[stations] = True, False

    pairs = KDTree(np.column_stack([row, column])).query_pairs(1.5, output_type="ndarray")
    pairs = pairs[np.lexsort(pairs.T[::-1])]
    along_row, along_column = (index[pairs[:, 0]] == index[pairs[:, 1]] for index in (row, column))
    is_exit = np.isin(pairs, substations).any(axis=1)
    is_avenue = (along_row & (row[pairs[:, 0]] % BLOCKS_BETWEEN_AVENUES == 0)) | (
        along_column & (column[pairs[:, 0]] % BLOCKS_BETWEEN_AVENUES == 0)
    )
    is_street = along_row | along_column | is_exit
    ends = pairs[is_street]
    straight_km = np.linalg.norm(xy[ends[:, 0]] - xy[ends[:, 1]], axis=1)
    length_km = (straight_km * rng.uniform(1.0, 1.15, len(ends))).clip(0.05).round(3)
    ease = np.where((is_avenue | is_exit)[is_street], 0.6, rng.uniform(0.8, 1.4, len(ends)))
    return Town(xy, is_new, stations, sites, ends, length_km, length_km * ease)


def lay_feeders(town: Town, sources: Ints, served: Flags) -> Feeders:
    """Connect each served bus that can be reached to the source of least effort."""
    usable = np.flatnonzero(served[town.ends].all(axis=1))
    first, second = town.ends[usable].T
    graph = sparse.csr_array((town.effort[usable], (first, second)), shape=(len(served),) * 2)
    distance, parent, _ = dijkstra(
        graph, directed=False, indices=sources, min_only=True, return_predecessors=True
    )
    street = np.full(len(served), -1)
    for near, far in ((first, second), (second, first)):
        street[far[parent[far] == near]] = usable[parent[far] == near]
    order = np.argsort(distance, kind="stable")
    return Feeders(parent, street, order[parent[order] >= 0].tolist())

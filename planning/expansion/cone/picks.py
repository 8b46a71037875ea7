"""The choices of devices, as further feeds of the cone model: each head takes exactly one.

A relaxation spreads slivers of devices along a feeder, and barring one site barely moves it. So the
sites are halved again and again into stretches, and the number of devices in each is a choice too.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import coo_array, csgraph

from planning.arrays import Flags, Ints
from planning.expansion.problem import ExpansionProblem
from planning.expansion.sites import CAPACITOR, KINDS, NO_PLACEMENT
from planning.expansion.tuning import TUNING


class Picks:
    """The heads are the sites, then the stretches, each after its two halves. A feed is a site's
    state or a stretch's count."""

    def __init__(self, problem: ExpansionProblem, with_stretches: bool) -> None:
        tuning = TUNING.cone
        self.sites = sites = problem.sites
        allowed = problem.useful_sites.allowed
        self.members: list[Ints] = list(np.arange(len(sites))[:, None])
        self._halves: list[tuple[int, int]] = []
        self._wholes: dict[int, float] = {}  # the head of all sites of a kind, and its cap
        if with_stretches and len(sites):
            order = along_feeders(problem, np.flatnonzero(allowed[:, 1:].any(axis=1)))
            for kind in range(len(KINDS)):
                if len(own := order[sites.kind[order] == kind]):
                    self._wholes[self._stretch(own)] = sites.most[kind]
        site, state = np.nonzero(allowed)
        counts = [
            (head, count)
            for head, members in enumerate(self.members[len(sites) :], len(sites))
            for count in range(
                int(min(len(members), tuning.many_devices, sites.most[sites.kind[members[0]]])) + 1
            )
        ]
        stretch, count = np.array(counts, np.int64).reshape(-1, 2).T
        self.head, self.state = np.append(site, stretch), np.append(state, count)
        self.device_count = len(site)
        self.price = np.append(sites.price[site, state], np.zeros(len(count)))
        self.feeds = np.split(np.arange(len(self.head)), np.flatnonzero(np.diff(self.head)) + 1)
        self._least = np.append(state > 0, count).astype(float)
        self._most = np.where(self._least == tuning.many_devices, math.inf, self._least)

    def __len__(self) -> int:
        return len(self.head)

    def devices_at(self, site: int) -> list[int]:
        return [feed for feed in self.feeds[site].tolist() if self.state[feed]]

    def placement(self, feeds: Ints) -> Ints:
        if not len(self):
            return NO_PLACEMENT
        placement, feeds = np.zeros(len(self.sites), np.int64), feeds[feeds < self.device_count]
        placement[self.head[feeds]] = self.state[feeds]
        return placement

    def feeds_of(self, placement: Ints) -> list[int]:
        own = slice(self.device_count)
        return list(np.flatnonzero(placement[self.head[own]] == self.state[own]).tolist())

    def implied(self, barred: Flags) -> Flags:
        """Also bar the states and counts that the other counts leave no room for."""
        least, most = np.full(len(self.members), math.inf), np.zeros(len(self.members))
        np.minimum.at(least, self.head[~barred], self._least[~barred])
        np.maximum.at(most, self.head[~barred], self._most[~barred])
        if np.isinf(least).any():
            return barred
        lo, hi, stretches = (
            least.tolist(),
            most.tolist(),
            [*enumerate(self._halves, len(self.sites))],
        )
        for head, (one, other) in stretches:
            lo[head], hi[head] = (
                max(lo[head], lo[one] + lo[other]),
                min(hi[head], hi[one] + hi[other]),
            )
        for head, cap in self._wholes.items():
            hi[head] = min(hi[head], cap)
        for head, halves in reversed(stretches):
            for one, other in (halves, halves[::-1]):
                lo[one] = max(lo[one], lo[head] - hi[other])
                hi[one] = min(hi[one], hi[head] - lo[other])
        return (
            barred | (self._most < np.take(lo, self.head)) | (self._least > np.take(hi, self.head))
        )

    def _stretch(self, members: Ints) -> int:
        if len(members) == 1:
            return int(members[0])
        first, second = np.array_split(members, 2)
        self._halves.append((self._stretch(first), self._stretch(second)))
        self.members.append(members)
        return len(self.members) - 1


def along_feeders(problem: ExpansionProblem, some: Ints, lines: Flags | None = None) -> Ints:
    """These sites by kind, and then depth first along these lines, so that neighbours are close."""
    graph, sites, root = problem.graph, problem.sites, problem.graph.bus_count
    lines = problem.is_usable if lines is None else lines
    sources = np.flatnonzero(graph.is_substation)
    ends = (
        np.append(graph.from_bus[lines], sources),
        np.append(graph.to_bus[lines], np.full(len(sources), root)),
    )
    lengths = np.append(np.where(graph.is_closed[lines], 1.0, root), np.ones(len(sources)))
    links = coo_array((lengths, ends), shape=(root + 1, root + 1)).tocsr()
    parent = csgraph.dijkstra(links, False, root, return_predecessors=True)[1]
    fed = np.flatnonzero(parent >= 0)
    tree = coo_array((np.ones(len(fed)), (parent[fed], fed)), shape=links.shape).tocsr()
    order = csgraph.depth_first_order(tree, root, return_predecessors=False)
    rank = np.full(root + 1, root + 1)
    rank[order] = np.arange(len(order))
    is_bank, place = sites.kind == CAPACITOR, np.zeros(len(sites), np.int64)
    place[is_bank] = rank[sites.row[is_bank]]
    place[~is_bank] = np.maximum(rank[graph.from_bus], rank[graph.to_bus])[sites.row[~is_bank]]
    return some[np.lexsort((place[some], sites.kind[some]))]

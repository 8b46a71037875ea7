"""A second way in for every load that hangs on one line."""

from __future__ import annotations

import heapq
from statistics import median

import networkx as nx
import numpy as np

from planning.routing.sketch import Route, Sketch

SUPPLY = -1  # all substations as one node
SAME_TRENCH = 1.5  # a second circuit counts as this much longer: another way is the better backup


class Spurs:
    """The lines whose loss cuts off load that needs a backup. They form a tree of meshed parts."""

    def __init__(self, sketch: Sketch, sources: np.ndarray) -> None:
        node = np.where(sources, SUPPLY, np.arange(len(sources))).tolist()
        is_unbuilt = sketch.is_site & ~sources
        merged = nx.MultiGraph()
        merged.add_node(SUPPLY)
        for one, other, km in sketch.links.edges(data="km"):
            if not (is_unbuilt[one] or is_unbuilt[other]):
                merged.add_edge(node[one], node[other], route=Route(round(km, 3), one, other))
        bridges = {frozenset(ends) for ends in nx.bridges(merged, SUPPLY)}

        # A part is named by its first bus, which its one line feeds.
        part, self._depth = {SUPPLY: SUPPLY}, {SUPPLY: 0}
        self._above: dict[int, int] = {}
        lines: dict[int, Route] = {}
        for parent, bus in nx.bfs_edges(merged, SUPPLY):
            part[bus] = part[parent]
            if frozenset((parent, bus)) in bridges:
                part[bus], self._above[bus] = bus, part[parent]
                self._depth[bus] = self._depth[part[parent]] + 1
                lines[bus] = merged[parent][bus][0]["route"]
        self._part = [part.get(one) for one in node]

        needs_backup = (sketch.peak_kva > 0) & (sketch.case.buses["backup"].to_numpy() != "no")
        loaded = {self._part[bus] for bus in np.flatnonzero(needs_backup)}
        for first in reversed(lines):
            if first in loaded:
                loaded.add(self._above[first])
        self.lines = {first: line for first, line in lines.items() if first in loaded}

    def backed_up(self, route: Route) -> list[int]:
        """The keys of those `lines` that this route would put on a loop."""
        one, other, passed = self._part[route.one], self._part[route.other], []
        while one != other and one is not None and other is not None:
            if self._depth[one] < self._depth[other]:
                one, other = other, one
            passed.append(one)
            one = self._above[one]
        return [first for first in passed if first in self.lines]


def add_second_ways(sketch: Sketch, near: list[Route]) -> None:
    """Without the sites first, so that no backup depends on building a substation."""
    for sources in (sketch.graph.is_source, sketch.can_supply):
        _cover(sketch, Spurs(sketch, sources), near)


def _cover(sketch: Sketch, spurs: Spurs, near: list[Route]) -> None:
    """Greedily, by the length to build for each line that is backed up."""
    if not spurs.lines:
        return
    overhead_km = median(line.km for line in spurs.lines.values())  # favours fewer, longer routes

    def price(route: Route) -> float:
        weight = SAME_TRENCH if sketch.links.has_edge(route.one, route.other) else 1.0
        count = len(spurs.backed_up(route))
        return (weight * route.km + overhead_km) / count if count else np.inf

    offered = [route for route in near if not sketch.links.has_edge(route.one, route.other)]
    offered += filter(sketch.allows, spurs.lines.values())
    queue = sorted((price(route), route) for route in offered)
    while queue and queue[0][0] < np.inf:
        earlier, route = heapq.heappop(queue)
        if (now := price(route)) > earlier:
            heapq.heappush(queue, (now, route))
            continue
        sketch.add(route, "second way in")
        for first in spurs.backed_up(route):
            del spurs.lines[first]

"""Routes that bring capacity: new feeders, ties between feeders, and second circuits."""

from __future__ import annotations

import math
from collections import defaultdict

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from planning.arrays import Flags, Floats, Ints
from planning.network.lines import built_lines
from planning.routing.sketch import Route, Sketch

# A feeder that backs up another can be half full, so load is moved in blocks of less than that.
BLOCK_SHARE = 0.3
HEAD_SHARE = 0.5  # of its rating: a feeder head that carries more cannot take over its like
_CLOSED_WEIGHT = 1e-6


class Feeders:
    """Each bus on its shortest way to a substation; by the closed lines, where they reach it."""

    def __init__(self, sketch: Sketch) -> None:
        self._sketch, count = sketch, sketch.graph.bus_count
        weighted = nx.Graph()
        for one, other, link in sketch.links.edges(data=True):
            is_closed = link["branch"] is not None and sketch.graph.is_closed[link["branch"]]
            weight = link["km"] * (_CLOSED_WEIGHT if is_closed else 1.0)
            if weight < weighted.get_edge_data(one, other, {"weight": math.inf})["weight"]:
                weighted.add_edge(one, other, **link, weight=weight)
        sources = np.flatnonzero(sketch.can_supply).tolist()
        weighted.add_edges_from(((-1, bus) for bus in sources), weight=0.0)
        before, distance = nx.dijkstra_predecessor_and_distance(weighted, -1)
        self.order = [bus for bus in distance if bus >= 0 and not sketch.can_supply[bus]]
        self.parent = {bus: before[bus][0] for bus in self.order}
        self.link = {bus: weighted[bus][parent] for bus, parent in self.parent.items()}
        self.head, self.way_km = np.full(count, -1), np.zeros(count)
        for bus, parent in self.parent.items():
            self.head[bus] = bus if sketch.can_supply[parent] else self.head[parent]
            self.way_km[bus] = self.way_km[parent] + self.link[bus]["km"]
        self.below_kva = sketch.peak_kva.copy()
        for bus in reversed(self.order):
            self.below_kva[self.parent[bus]] += self.below_kva[bus]

    def blocks(self, share: float) -> tuple[Ints, list[int]]:
        """Connected pieces that each load a new feeder to this share, cut from the far ends.

        Returns each bus's block, named by its first bus, and the blocks that are that large: what
        remains at a feeder's head is not.
        """
        gathered, size_kva = self._sketch.peak_kva.copy(), share * self._feeder_kva()
        full = set()
        for bus in reversed(self.order):
            if gathered[bus] >= size_kva[bus] > 0:
                full.add(bus)
            else:
                gathered[self.parent[bus]] += gathered[bus]
        block = np.full(len(gathered), -1)
        for bus, parent in self.parent.items():
            block[bus] = bus if bus in full or self.head[bus] == bus else block[parent]
        return block, sorted(full)

    def _feeder_kva(self) -> Floats:
        """What a line of the middle conductor carries to each bus, within rating and voltage."""
        settings, conductors = self._sketch.case.settings, self._sketch.case.conductors
        offered = conductors[conductors["cost_per_km"].notna()].sort_values("cost_per_km")
        line, kv = offered.iloc[len(offered) // 2], settings.nominal_kv or math.nan
        sine = math.sin(math.acos(settings.power_factor))
        ohm_km = line["r_ohm_km"] * settings.power_factor + line["x_ohm_km"] * sine
        drop_pu = settings.source_voltage_pu - settings.v_min_pu
        with np.errstate(divide="ignore", invalid="ignore"):
            by_voltage = 1000 * drop_pu * kv**2 / (ohm_km * self.way_km)
        limit_kva = np.fmin(math.sqrt(3) * kv * line["max_current_a"], by_voltage)
        return np.where(limit_kva > 0, limit_kva, self.below_kva[self.head])


def add_new_feeders(sketch: Sketch, feeders: Feeders) -> None:
    """To each block from the nearest substation and site; to every other from the next as well."""
    is_source = sketch.graph.is_source
    pairs = [
        *_ways_in(sketch, feeders, BLOCK_SHARE, is_source, rank=1),
        *_ways_in(sketch, feeders, BLOCK_SHARE, sketch.can_supply, rank=1),
        *_ways_in(sketch, feeders, 2 * BLOCK_SHARE, sketch.can_supply, rank=2),
    ]
    for route in sketch.routes_between(np.array(pairs, np.int64)):
        if not sketch.has_candidate(route.one, route.other):
            sketch.add(route, "new feeder")


def _ways_in(
    sketch: Sketch, feeders: Feeders, share: float, among: Flags, rank: int
) -> list[tuple[int, int]]:
    """For each block: its nearest or second nearest substation, and its bus nearest to that."""
    points, substations = sketch.plane.points_km, np.flatnonzero(among & sketch.is_placed)
    if len(substations) < rank:
        return []
    block, full = feeders.blocks(share)
    members = defaultdict(list)
    for bus in np.flatnonzero(sketch.is_placed).tolist():
        members[block[bus]].append(bus)
    tree, pairs = KDTree(points[substations]), []
    for buses in filter(None, (members[first] for first in full)):
        source = int(substations[tree.query(points[buses].mean(axis=0), [rank])[1][0]])
        if not any(sketch.has_candidate(source, bus) for bus in buses):
            pairs.append((source, buses[np.hypot(*(points[buses] - points[source]).T).argmin()]))
    return pairs


def tie_feeders(sketch: Sketch, feeders: Feeders, near: list[Route]) -> None:
    """The shortest route from each block to each other feeder that it faces, unless one exists."""
    block, head = feeders.blocks(BLOCK_SHARE)[0].tolist(), feeders.head.tolist()
    points = sketch.plane.points_km
    tree = KDTree(points[sketch.is_placed])

    def joins(one: int, other: int) -> set[tuple[int, int]]:
        return {(block[one], head[other]), (block[other], head[one])}

    tied = {pair for ends in sketch.links.edges() for pair in joins(*ends)}
    for route in near:
        _, one, other = route
        if min(head[one], head[other]) < 0 or head[one] == head[other] or joins(one, other) & tied:
            continue
        # They face each other if no bus lies between: none in the circle that they span.
        radius_km = 0.499 * math.dist(points[one], points[other])
        if tree.query((points[one] + points[other]) / 2)[0] >= radius_km:
            sketch.add(route, "tie")
            tied |= joins(one, other)


def add_second_circuits(sketch: Sketch, feeders: Feeders) -> None:
    """Beside each built line that is overloaded, and each feeder head that is over half full."""
    kv = sketch.case.settings.nominal_kv or math.nan
    rating_kva = math.sqrt(3) * kv * built_lines(sketch.case)[2]
    for bus, link in feeders.link.items():
        route, branch = Route(round(link["km"], 3), feeders.parent[bus], bus), link["branch"]
        if branch is None or sketch.has_candidate(route.one, route.other):
            continue
        share = HEAD_SHARE if feeders.head[bus] == bus else 1.0
        if feeders.below_kva[bus] > share * rating_kva[branch] and sketch.allows(route):
            sketch.add(route, "second circuit")

"""Routes between buses that are near each other: to new loads and sites, and short cuts."""

from __future__ import annotations

import heapq
from contextlib import suppress

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import Delaunay, KDTree, QhullError

from planning.routing.sketch import Route, Sketch

NEAREST = 6
SITE_EXITS = 4
SHORT_CUT = 4.0  # the way round by other lines is at least this many times as long


def neighbour_routes(sketch: Sketch) -> list[Route]:
    """The nearest buses lie all on one side in a village; Delaunay's also reach the next one."""
    placed = np.flatnonzero(sketch.is_placed)
    pairs = [np.zeros((0, 2), np.int64)]
    # Loads are paired without the substations too, or a site would hide what lies behind it.
    for buses in (placed, placed[~sketch.can_supply[placed]]):
        if len(buses) < 2:
            continue
        points = sketch.plane.points_km[buses] - sketch.plane.points_km[buses[0]]
        nearest = KDTree(points).query(points, min(NEAREST + 1, len(buses)))[1]
        pairs.append(np.column_stack([buses.repeat(nearest.shape[1]), buses[nearest.ravel()]]))
        along = buses[np.lexsort(points.T)]
        sides = np.column_stack([along[:-1], along[1:]])
        with suppress(QhullError):  # the buses lie in one straight line
            sides = buses[Delaunay(points).simplices[:, [0, 1, 1, 2, 2, 0]]].reshape(-1, 2)
        pairs.append(sides)
    return sketch.routes_between(np.concatenate(pairs))


def reach_new_loads(sketch: Sketch, near: list[Route]) -> None:
    """The shortest tree that joins every bus to a substation; through a site only if it must."""
    joined, supply = DisjointSet(range(-1, sketch.graph.bus_count)), -1
    is_site = sketch.is_site.tolist()
    for sources, with_sites in ((sketch.graph.is_source, False), (sketch.is_site, True)):
        for bus in np.flatnonzero(sources).tolist():
            joined.merge(supply, bus)
        for one, other in sketch.links.edges():
            if with_sites or not (is_site[one] or is_site[other]):
                joined.merge(one, other)
        for route in near:
            is_open_to_it = with_sites or not (is_site[route.one] or is_site[route.other])
            if is_open_to_it and joined.merge(route.one, route.other):
                sketch.add(route, "new supply")


def connect_sites(sketch: Sketch, near: list[Route]) -> None:
    for route in near:
        for site in (route.one, route.other):
            needs_exit = sketch.is_site[site] and sketch.links.degree[site] < SITE_EXITS
            if needs_exit and not sketch.links.has_edge(route.one, route.other):
                sketch.add(route, "from a site")


def add_short_cuts(sketch: Sketch, near: list[Route]) -> None:
    """A greedy spanner: each route makes the longer ones beside it needless."""
    ways = [[(to, km) for _, to, km in sketch.links.edges(bus, "km")] for bus in sketch.links]
    is_site = sketch.is_site.tolist()
    for route in near:
        km, one, other = route
        if not _is_within(ways, is_site, one, other, SHORT_CUT * km):
            sketch.add(route, "tie")
            ways[one].append((other, km))
            ways[other].append((one, km))


def _is_within(
    ways: list[list[tuple[int, float]]], is_site: list[bool], start: int, end: int, limit_km: float
) -> bool:
    """Any way that is short enough will do. None leads through a site, which may not be built."""
    queue, best_km = [(0.0, start)], {start: 0.0}
    while queue:
        so_far_km, bus = heapq.heappop(queue)
        for to, km in ways[bus] if so_far_km == best_km[bus] else ():
            if so_far_km + km < best_km.get(to, limit_km):
                if to == end:
                    return True
                if not is_site[to]:
                    best_km[to] = so_far_km + km
                    heapq.heappush(queue, (so_far_km + km, to))
    return False

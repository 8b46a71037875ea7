"""The trees that a diagram is built on: the closed lines, and routes to what they leave out."""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from typing import NamedTuple


class Wiring(NamedTuple):
    """All that a diagram depends on, by row of the branch and bus tables."""

    ends: tuple[tuple[int, int], ...]
    is_closed: tuple[bool, ...]
    length_km: tuple[float, ...]
    is_substation: tuple[bool, ...]


@dataclass(frozen=True, eq=False)
class Trees:
    """Lists are per bus. One more entry, `top`, is the parent of all the roots."""

    order: list[int]  # the buses, each after its parent
    parent: list[int]
    parent_branch: list[int]  # -1 at a root
    children: list[list[int]]
    trunk: list[int]  # the child that leads furthest, and is drawn straight on; -1 at a leaf
    links: list[int]  # the branches in no tree: ties, routes, and lines that close a loop

    @property
    def top(self) -> int:
        return len(self.order)


def grow_trees(wiring: Wiring) -> Trees:
    top = len(wiring.is_substation)
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(top)]
    for branch, (one, other) in enumerate(wiring.ends):
        neighbours[one].append((branch, other))
        neighbours[other].append((branch, one))
    order: list[int] = []
    parent, parent_branch = [-1] * (top + 1), [-1] * (top + 1)
    for roots in _roots(wiring, neighbours):
        # Closed lines first, breadth first; the shortest of the others only when none is left.
        reach = [(False, 0.0, 0, -1, root, top) for root in roots]
        while reach:
            _, _, depth, branch, bus, source = heapq.heappop(reach)
            if parent[bus] >= 0:
                continue
            parent[bus], parent_branch[bus] = source, branch
            order.append(bus)
            for line, far in neighbours[bus]:
                if parent[far] < 0:
                    is_open = not wiring.is_closed[line]
                    length_km = wiring.length_km[line] * is_open
                    heapq.heappush(reach, (is_open, length_km, depth + 1, line, far, bus))
    children: list[list[int]] = [[] for _ in range(top + 1)]
    trunk, height = [-1] * (top + 1), [0] * (top + 1)
    for bus in order:
        children[parent[bus]].append(bus)
    for bus in reversed(order):
        if height[bus] + 1 >= height[parent[bus]]:
            height[parent[bus]], trunk[parent[bus]] = height[bus] + 1, bus
    links = sorted(set(range(len(wiring.ends))) - set(parent_branch))
    return Trees(order, parent, parent_branch, children, trunk, links)


def _roots(wiring: Wiring, neighbours: list[list[tuple[int, int]]]) -> list[list[int]]:
    """In turns, each for what those before do not reach.

    A site that feeds nothing hangs from one of its routes, and an island from one of its ends.
    """
    stations = [bus for bus, is_substation in enumerate(wiring.is_substation) if is_substation]
    feeding = [bus for bus in stations if any(wiring.is_closed[n[0]] for n in neighbours[bus])]
    ends_first = sorted(range(len(neighbours)), key=lambda bus: len(neighbours[bus]))
    return [feeding, stations, *([bus] for bus in ends_first)]

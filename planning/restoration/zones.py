"""The zones that switches and protection divide the radial network into."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.case.model import Case
from planning.network.forest import Forest
from planning.network.graph import Graph


@dataclass(eq=False)
class Zone:
    """What has to be taken out together. Buses and branches are rows of the case's tables."""

    top: int  # isolating the zone cuts off this bus and all below it
    tripped: int  # a fault in it interrupts this bus and all below it
    buses: list[int] = field(default_factory=list)
    branches: list[int] = field(default_factory=list)
    boundary: list[int] = field(default_factory=list)  # the branches that are opened to isolate it


class Subtrees:
    """The fed buses, depth first, so that a bus and all below it are one slice."""

    def __init__(self, forest: Forest) -> None:
        self._order, self._parent = forest.order.tolist(), forest.parent.tolist()
        size = self.sum_below(np.ones(len(self._parent))).astype(np.int64)
        sizes, start = size.tolist(), [-1] * len(size)
        free = [0] * (len(size) + 1)  # the next place under each bus; the last is for the sources
        for bus in self._order:
            start[bus] = free[self._parent[bus]]
            free[self._parent[bus]] += sizes[bus]
            free[bus] = start[bus] + 1
        self.start = np.array(start, np.int64)
        self.end = self.start + size
        self._buses = forest.order[np.argsort(self.start[forest.order])]

    def below(self, bus: int) -> Ints:
        return self._buses[self.start[bus] : self.end[bus]]

    def outside(self, bus: int, buses: Ints) -> Ints:
        """Those of `buses` that are not `bus` or below it."""
        place = self.start[buses]
        return buses[(place < self.start[bus]) | (place >= self.end[bus])]

    def sum_below(self, values: Floats) -> Floats:
        total = [*values.tolist(), 0.0]
        for bus in reversed(self._order):
            total[self._parent[bus]] += total[bus]
        return np.array(total[:-1])


@dataclass(frozen=True, eq=False)
class Zoning:
    zones: list[Zone]  # those with a line or a substation: a bus alone does not fail
    of_branch: Ints  # -1 for a branch that is not in service
    of_source: dict[int, int]
    is_switchable: Flags


def find_zones(case: Case, graph: Graph, forest: Forest) -> Zoning:
    protection, disconnector = case.branches["protection"], case.branches["disconnector"]
    at_from = disconnector.isin(["", "both", "from"]).to_numpy()
    at_to = disconnector.isin(["", "both", "to"]).to_numpy()
    is_head = graph.is_source[graph.from_bus] | graph.is_source[graph.to_bus]
    is_protected = np.where(protection == "", is_head, protection != "none")
    runs_down = forest.parent_branch[graph.to_bus] == np.arange(graph.branch_count)
    parts_above = (np.where(runs_down, at_from, at_to) | is_protected).tolist()
    parts_below = np.where(runs_down, at_to, at_from).tolist()

    parents, feeding = forest.parent.tolist(), forest.parent_branch.tolist()
    zone_at: dict[int, Zone] = {}
    numbers: dict[Zone, int] = {}
    of_branch, of_source = np.full(graph.branch_count, -1), {}
    for bus in forest.order.tolist():
        branch = feeding[bus]
        if branch < 0:
            zone = Zone(bus, bus)
            of_source[bus] = numbers.setdefault(zone, len(numbers))
        else:
            zone = zone_at[parents[bus]]
            if parts_above[branch]:
                zone.boundary.append(branch)
                zone = Zone(bus, bus if is_protected[branch] else zone.tripped, boundary=[branch])
            zone.branches.append(branch)
            of_branch[branch] = numbers.setdefault(zone, len(numbers))
            if parts_below[branch]:
                if not parts_above[branch]:
                    zone.boundary.append(branch)
                zone = Zone(bus, zone.tripped, boundary=[branch])
        zone.buses.append(bus)
        zone_at[bus] = zone
    is_switchable = at_from | at_to | is_protected | ~graph.is_closed
    return Zoning(list(numbers), of_branch, of_source, is_switchable)

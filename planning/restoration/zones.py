"""The zones that switches and protection divide the radial network into."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.case.model import Case
from planning.network.forest import Forest
from planning.network.graph import Graph


class Switchgear(NamedTuple):
    """Per branch, built or not."""

    at_from: Flags  # has a disconnector at that end
    at_to: Flags
    is_protected: Flags  # has a breaker or a fuse, at whichever end is upstream


def switchgear_of(case: Case, graph: Graph, as_built: bool = False) -> Switchgear:
    """A line at a substation has a breaker by default; `as_built`, only if that is a source."""
    has_bays = graph.is_source if as_built else graph.is_substation
    protection, disconnector = case.branches["protection"], case.branches["disconnector"]
    is_head = has_bays[graph.from_bus] | has_bays[graph.to_bus]
    return Switchgear(
        disconnector.isin(["", "both", "from"]).to_numpy(),
        disconnector.isin(["", "both", "to"]).to_numpy(),
        np.where(protection == "", is_head, protection != "none"),
    )


@dataclass(eq=False)
class Zone:
    """What has to be taken out together. Buses and branches are rows of the case's tables."""

    top: int  # isolating the zone cuts off this bus and all below it
    tripped: int  # a fault in it interrupts this bus and all below it
    buses: list[int] = field(default_factory=list)
    branches: list[int] = field(default_factory=list)
    boundary: list[int] = field(default_factory=list)  # the branches that are opened to isolate it
    max_supply: float | None = None  # of a substation that loses one unit and keeps its busbar


def sum_below(forest: Forest, values: Floats) -> Floats:
    """Per bus, over it and all that it feeds."""
    total, parent = [*values.tolist(), 0.0], forest.parent.tolist()
    for bus in forest.order[::-1].tolist():
        total[parent[bus]] += total[bus]
    return np.array(total[:-1])


class Subtrees:
    """The fed buses, depth first, so that a bus and all below it are one slice."""

    def __init__(self, forest: Forest) -> None:
        parent = forest.parent.tolist()
        size = sum_below(forest, np.ones(len(parent))).astype(np.int64)
        sizes, start = size.tolist(), [-1] * len(size)
        free = [0] * (len(size) + 1)  # the next place under each bus; the last is for the sources
        for bus in forest.order.tolist():
            start[bus] = free[parent[bus]]
            free[parent[bus]] += sizes[bus]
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


@dataclass(frozen=True, eq=False)
class Zoning:
    zones: list[Zone]  # those with a line or a substation: a bus alone does not fail
    of_branch: Ints  # -1 for a branch that is not in service
    of_source: dict[int, int]
    is_switchable: Flags


def find_zones(
    switchgear: Switchgear, graph: Graph, forest: Forest, supply_left: Floats | None = None
) -> Zoning:
    """A substation with `supply_left` after its outage keeps its busbar. Others are lost whole."""
    at_from, at_to, is_protected = switchgear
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
            own = zone
            if supply_left is not None:  # the copy shares the lists that are filled in below
                left = float(supply_left[bus])
                own = Zone(bus, bus, max_supply=left) if left > 0 else copy(zone)
            of_source[bus] = numbers.setdefault(own, len(numbers))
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

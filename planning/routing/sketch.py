"""The network as the rules for proposing see it, and the routes that they have added so far."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import networkx as nx
import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.case.futures import stage_names
from planning.case.model import Case
from planning.case.plane import SHORTEST_KM, Plane
from planning.investments.substations import substation_works
from planning.network.conditions import conditions_of
from planning.network.graph import graph_of
from planning.network.per_unit import BASE_KVA

Measure = Callable[[Ints], Floats]  # the km of a line between each row of two buses


def is_proposed(case: Case) -> Flags:
    """Per branch: a proposed route that is not built."""
    marks, status = (case.branches[name].to_numpy() for name in ("proposed_route", "status"))
    return np.asarray((marks == "yes") & (status == "candidate"))


class Route(NamedTuple):
    km: float
    one: int
    other: int

    @property
    def pair(self) -> tuple[int, int]:
        return min(self.one, self.other), max(self.one, self.other)


class Sketch:
    """Earlier proposals are left out, so that the same case always gives the same routes.

    `links` has a node for each bus, and an edge for each line or route that may be used, with its
    `km` and its `branch`: a row of the case, or None for a new route.
    """

    def __init__(self, case: Case, plane: Plane, measure: Measure, max_km: float) -> None:
        self.case, self.plane, self.graph = case, plane, (graph := graph_of(case))
        self._measure, self._max_km = measure, max_km
        self.is_site = np.zeros(graph.bus_count, bool)
        self.is_site[[work.row for work in substation_works(case, graph)]] = True
        self.is_site &= ~graph.is_source
        self.can_supply = graph.is_source | self.is_site
        self.peak_kva = _peak_kva(case)
        self.added: list[tuple[Route, str]] = []  # each with its purpose

        ends = np.column_stack([graph.from_bus, graph.to_bus])
        is_dead = graph.is_substation & ~self.can_supply
        is_usable = ~(graph.is_forbidden | is_proposed(case) | is_dead[ends].any(axis=1))
        given_km = case.branches["length_km"].to_numpy()
        guessed_km = np.nan_to_num(plane.straight_km(ends)) * case.settings.detour_factor
        branch_km = np.where(np.isnan(given_km), guessed_km, given_km).clip(SHORTEST_KM)
        self.links = nx.MultiGraph()
        self.links.add_nodes_from(range(graph.bus_count))
        for branch in np.flatnonzero(is_usable).tolist():
            self.links.add_edge(*ends[branch].tolist(), km=float(branch_km[branch]), branch=branch)
        self._barred = set(map(tuple, np.sort(ends[graph.is_forbidden]).tolist()))
        is_in_use = self.can_supply | (self.peak_kva > 0)
        is_in_use[ends[is_usable]] = True
        self.is_placed = is_in_use & np.isfinite(plane.points_km[:, 0])  # routes may end here

    def routes_between(self, pairs: Ints) -> list[Route]:
        """Those that are allowed, shortest first."""
        pairs = np.unique(np.sort(pairs.reshape(-1, 2)), axis=0)
        pairs = pairs[(pairs[:, 0] != pairs[:, 1]) & self.is_placed[pairs].all(axis=1)]
        lengths_km = self._measure(pairs).round(3).clip(SHORTEST_KM)
        return sorted(filter(self.allows, map(Route, lengths_km.tolist(), *pairs.T.tolist())))

    def allows(self, route: Route) -> bool:
        """A line between two substations would feed nothing."""
        joins_substations = self.can_supply[route.one] and self.can_supply[route.other]
        is_short = math.isfinite(route.km) and route.km <= self._max_km
        return is_short and route.pair not in self._barred and not joins_substations

    def add(self, route: Route, purpose: str) -> None:
        if self.links.has_edge(route.one, route.other):
            purpose = "second circuit"
        self.links.add_edge(route.one, route.other, km=route.km, branch=None)
        self.added.append((route, purpose))

    def has_candidate(self, one: int, other: int) -> bool:
        """Whether a new line between these buses is on offer already."""
        branches = (link["branch"] for link in self.links[one].get(other, {}).values())
        return any(branch is None or not self.graph.is_built[branch] for branch in branches)


def _peak_kva(case: Case) -> Floats:
    """Per bus, the most that it draws or feeds in, in any stage."""
    peak = np.zeros(len(case.buses))
    for stage in range(len(stage_names(case))):
        demand = conditions_of(case, stage)
        load = np.hypot(demand.load_p, demand.load_q) * demand.load_scale.max()
        peak = np.max([peak, load, demand.generation * demand.generation_scale.max()], axis=0)
    return peak * BASE_KVA

"""Parts of a network that meet only at substations, each with a proof of its own.

Each feeder has many placements of nearly the same cost, and one tree of branches would try them in
every combination. Apart, the areas' bounds add up. Substation capacity and the caps on devices,
which they share, are left out of those bounds.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy.sparse import coo_array, csgraph

from planning.arrays import Flags, Ints
from planning.expansion.cone.model import Model
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import ExpansionProblem
from planning.expansion.support import Feature, is_supported
from planning.expansion.tuning import TUNING
from planning.expansion.verify import Solution, closed_branches

SUPPORTS = (
    Feature.SCENARIOS
    | Feature.EXPORT
    | Feature.EQUIPMENT
    | Feature.SERIES_CAPACITORS
    | Feature.NEW_DEVICES
    | Feature.FORCED_LINES
    | Feature.SWITCHING_PRICES
)


def suits(problem: ExpansionProblem) -> bool:
    return len(problem.sites) > 0 and is_supported(problem, SUPPORTS)


class Prover(Protocol):
    @property
    def bound(self) -> float: ...

    @property
    def is_complete(self) -> bool: ...

    def step(self) -> None: ...


class Area:
    """These branches, with their buses and every substation, each of unlimited capacity."""

    def __init__(
        self, whole: Incumbent, branches: Flags, prove: Callable[[Incumbent], Prover]
    ) -> None:
        problem, grid = whole.problem, whole.problem.grid
        buses = grid.is_substation.copy()
        buses[grid.from_bus[branches]] = buses[grid.to_bus[branches]] = True
        self._options = np.flatnonzero(branches[grid.option_branch])
        self.sites = problem.sites.among(buses & ~grid.is_substation, branches)
        unlimited = problem.substations.after(~problem.substations.every)._replace(
            capacity=np.where(grid.is_substation, np.inf, 0.0)
        )
        own = replace(problem, substations=unlimited, sites=problem.sites.only(self.sites))
        self.best = Incumbent(own.part(buses, branches[grid.option_branch]))
        self.best.ceiling = whole.cost
        self._seen: Solution | None = None
        self.follow(whole.solution)
        self.proof = prove(self.best)

    def follow(self, plan: Solution | None) -> None:
        """Try this area's share of a plan for the whole network."""
        if plan and plan is not self._seen:
            self._seen, options = plan, np.flatnonzero(np.isin(self._options, plan.options))
            self.best.offer(options, placement=plan.placement[self.sites])

    @property
    def options(self) -> Ints:
        """Of its best plan, in the whole network's numbering."""
        assert self.best.solution
        return self._options[self.best.solution.options]


class Division:
    """The plans that leave every branch open that is not in one of these areas."""

    def __init__(self, whole: Incumbent, areas: list[Area], branches: Flags) -> None:
        self._whole, self._areas, problem = whole, areas, whole.problem
        is_outside = ~np.any([area.sites for area in areas], axis=0)
        self._outside_cost = float(
            problem.open_price[~branches].sum() + problem.sites.price[is_outside].min(axis=1).sum()
        )
        self._joined_cost = math.inf

    @property
    def bound(self) -> float:
        """Without the substation works."""
        return self._outside_cost + sum(area.proof.bound for area in self._areas)

    @property
    def is_complete(self) -> bool:
        return all(area.proof.is_complete for area in self._areas)

    def step(self) -> None:
        """Work on the widest gap, and offer the areas' best plans as one."""
        for area in self._areas:
            area.follow(self._whole.solution)
        if waiting := [area for area in self._areas if not area.proof.is_complete]:
            max(waiting, key=lambda area: area.best.cost - area.proof.bound).proof.step()
        plans = [area.best.solution for area in self._areas if area.best.solution]
        cost = sum(plan.cost for plan in plans)
        if len(plans) == len(self._areas) and cost < self._joined_cost:
            self._joined_cost, placement = cost, self._whole.problem.sites.least
            for area, plan in zip(self._areas, plans, strict=True):
                placement[area.sites] = plan.placement
            options = np.concatenate([area.options for area in self._areas])
            self._whole.offer(options, placement=placement)


class Areas:
    """Finds how a set of plans falls apart. An area is proven once, for all that have it."""

    def __init__(
        self, whole: Incumbent, model: Model, prove: Callable[[Incumbent], Prover]
    ) -> None:
        self._whole, self._prove, grid = whole, prove, whole.problem.grid
        self._wire_option, self._wire_tail = model.arcs.wire_option, model.arcs.wire_tail
        self._wire_arc, self._wire_branch = (
            model.arcs.wire_arc,
            grid.option_branch[self._wire_option],
        )
        self._areas: dict[bytes, Area] = {}
        self._divisions: dict[bytes, Division] = {}

    def divide(self, works: Flags, barred: Flags, bound: float) -> Division | Ints | None:
        """Of the plans with these works and none of these feeds: their division; or else the wires
        of a dear line that stands in its way; or None."""
        tuning = TUNING.devices
        problem, plan = self._whole.problem, self._whole.solution
        if plan is None or (problem.sites.counts(plan.placement > 0) >= problem.sites.most).any():
            return None
        grid, is_dead = problem.grid, problem.substations.capacity_with(works) == 0
        is_dead &= grid.is_substation
        wires = np.flatnonzero(~barred[: len(self._wire_option)] & ~is_dead[self._wire_tail])
        price = np.full(len(grid.from_bus), np.inf)
        np.minimum.at(price, self._wire_branch[wires], grid.price[self._wire_option[wires]])
        is_live = price < np.inf
        dear = tuning.dear_share * (plan.cost - bound)
        is_cheap = closed_branches(problem, plan.options) | (price < dear)
        area = self._area_of(is_live & is_cheap)
        ends = area[grid.from_bus], area[grid.to_bus]
        is_head = np.minimum(*ends) < 0
        is_link = is_live & ~is_head & (ends[0] != ends[1])
        branch_area = np.where(is_live & ~is_link, np.maximum(*ends), -1)
        loaded, key = np.unique(area[grid.is_required]), branch_area.tobytes()
        has_room = key in self._divisions or len(self._divisions) < tuning.max_divisions
        if len(loaded) < 2 or not (has_room and np.isin(loaded, branch_area[is_head]).all()):
            return None
        if len(linking := wires[is_link[self._wire_branch[wires]]]):
            return linking[self._wire_arc[linking] == self._wire_arc[linking[0]]]
        if key not in self._divisions:
            areas = [self._area(branch_area == number) for number in loaded.tolist()]
            self._divisions[key] = Division(self._whole, areas, is_live)
        return self._divisions[key]

    def _area_of(self, branches: Flags) -> Ints:
        """Per bus, with these branches; -1 at a substation."""
        grid = self._whole.problem.grid
        branches = branches & ~(grid.is_substation[grid.from_bus] | grid.is_substation[grid.to_bus])
        ends, count = (grid.from_bus[branches], grid.to_bus[branches]), len(grid.is_substation)
        links = coo_array((np.ones(len(ends[0])), ends), shape=(count, count))
        return np.where(grid.is_substation, -1, csgraph.connected_components(links, False)[1])

    def _area(self, branches: Flags) -> Area:
        if (key := branches.tobytes()) not in self._areas:
            self._areas[key] = Area(self._whole, branches, self._prove)
        return self._areas[key]

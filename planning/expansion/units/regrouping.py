"""Simulated annealing over which loads share a feeder, from a plan and with its works."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from planning.arrays import Floats
from planning.control import Control
from planning.expansion.feeders.tree import empty_tree
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import ExpansionProblem
from planning.expansion.search.anneal import without_tolerance
from planning.expansion.search.region import FeederMap
from planning.expansion.tuning import TUNING
from planning.expansion.units.counting import loads_of
from planning.expansion.units.regroup import BUSES, LOAD, MAX_TAKEN, Groups, Routes, regroup


class Regrouper:
    def __init__(
        self, problem: ExpansionProblem, control: Control, random: np.random.Generator
    ) -> None:
        self._problem, self._control, self._random = without_tolerance(problem), control, random
        grid = self._problem.grid
        self._loads = loads = loads_of(grid)
        buses, usable = len(grid.is_substation), np.flatnonzero(problem.is_usable)
        usable = usable[np.argsort(-grid.price[grid.option_start[usable]], kind="stable")]
        ends = np.sort([grid.from_bus[usable], grid.to_bus[usable]], axis=0)
        branch = np.full((buses, buses), -1)
        branch[ends[0], ends[1]] = usable  # of lines side by side, the last and cheapest stays
        branch = np.maximum(branch, branch.T)
        price = np.where(branch >= 0, np.append(grid.price, 0.0)[grid.option_start[branch]], np.inf)
        others = np.flatnonzero(~grid.is_substation)
        distance = np.where(np.eye(buses, dtype=bool), -np.inf, price)[:, others]
        near = others[np.argsort(distance, axis=1, kind="stable")[:, : MAX_TAKEN + 1]]
        short = np.take_along_axis(price, near[:, 1:5], axis=1)[others]
        short = short[np.isfinite(short) & (short > 0)]
        self._short_line = float(short.mean()) if len(short) else 1.0
        heaviest = np.hypot(grid.demand_p, grid.demand_q)[:, others].sum(axis=1)
        loss_price = grid.r * (grid.loss_price @ (heaviest / heaviest.max()) ** 2)
        loss_price /= grid.u_ceiling(loads.condition)
        figures = loads.at_bus, loads.reach, loss_price, loads.most
        self._routes = Routes(branch, price, near, *figures, others[:0], 0.0, 0.0)

    def run(self, start: FeederMap, steps: int, best: Incumbent) -> Iterator[int]:
        """Offer `best` the plans found. Pause now and then, giving the steps taken."""
        tuning = TUNING.regrouping
        grid, random = self._problem.grid, self._random
        capacity = self._problem.substations.capacity_with(start.solution.built)
        has_sizes = len(grid.price) > self._problem.is_usable.sum()
        routes = self._routes._replace(
            sources=np.flatnonzero(capacity),
            stretch=float(random.choice(tuning.stretches))
            * bool(has_sizes or grid.loss_price.any()),
            fine=2.0 * start.solution.cost + self._short_line,
        )
        now = self._groups(start, capacity)
        trial, tree = Groups._make(field.copy() for field in now), empty_tree(grid)
        lists, options = np.zeros((3, len(capacity) + 1), np.int64), now.option.copy()
        first, last = self._short_line * np.array(tuning.temperatures)
        least = math.inf
        for some in np.array_split(
            np.geomspace(random.choice(tuning.heats) * first, last, steps),
            steps // tuning.steps_per_call + 1,
        ):
            if self._control.should_stop():
                return
            before, seed = least, int(random.integers(1 << 31))
            least = regroup(grid, routes, now, trial, tree, lists, options, least, some, seed)
            if least < before:
                best.offer(options[options >= 0])
            yield len(some)

    def _groups(self, plan: FeederMap, capacity: Floats) -> Groups:
        """Each substation keeps as much room for losses as they take in this plan."""
        buses, forest, load = len(capacity), plan.forest, self._loads.at_bus
        members, figures = np.zeros((buses, BUSES + buses), np.int64), np.zeros((buses, 3))
        feeder, grid = np.full(buses, -1), self._problem.grid
        supply = grid.demand_p + 1j * grid.demand_q
        for number, head in enumerate(plan.heads.tolist()):
            own, source = np.flatnonzero(forest.head == head), forest.source[head]
            members[number, : BUSES + len(own)] = len(own), source, *own
            feeder[own], figures[number, LOAD] = number, load[own].sum()
            supply[:, source] += plan.draw[:, head]
        room = (capacity - np.abs(supply).max(axis=0)).clip(0.0) + 1e-12
        return Groups(members, figures, feeder, plan.option.copy(), room)

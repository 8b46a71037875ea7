"""Best-first branch and price: over the substations' courses, whom they feed, and the lines.

While the courses are open, the stages share each line's price evenly, which is quick and rules
most timetables out. The few that remain get the linked programme.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count

import numpy as np

from planning.arrays import Flags, Ints
from planning.expansion.stages.assets import UNUSED
from planning.expansion.stages.horizon import stage_grid
from planning.expansion.stages.joint.branching import (
    LineBranching,
    Split,
    split_feed,
    split_substation,
)
from planning.expansion.stages.joint.feeders import ListedFeeders, listed_feeders
from planning.expansion.stages.joint.lines import raised_prices
from planning.expansion.stages.joint.linked import LinkedMaster
from planning.expansion.stages.joint.master import Master
from planning.expansion.stages.joint.pricing import Pricing, Valued
from planning.expansion.stages.joint.supply import Supply
from planning.expansion.stages.joint.terms import WHOLE, Allowed, Blend, Duals, Effort
from planning.expansion.stages.solver import StageSolver
from planning.expansion.stages.together import Together
from planning.expansion.support import Feature, is_supported
from planning.expansion.tuning import TUNING

SUPPORTS = Feature.SCENARIOS | Feature.FORCED_LINES  # all flow is then one way


@dataclass(order=True)
class Node:
    bound: float
    age: int
    allowed: Allowed = field(compare=False)
    feeders: list[Ints] = field(compare=False)  # per stage: those that may still be in a plan
    is_linked: bool = field(compare=False, default=False)
    duals: Duals | None = field(compare=False, default=None)  # those that gave the bound
    breach_price: float = field(compare=False, default=TUNING.joint.first_breach_price)
    sizing_nodes: int = field(compare=False, default=TUNING.joint.first_sizing_nodes)
    origin: tuple[Split, int, float] | None = field(compare=False, default=None)


class JointProof:
    """Its own figures are in cost units; `bound` is in money."""

    def __init__(
        self, solver: StageSolver, stages: Together, feeders: list[ListedFeeders], use: Flags
    ) -> None:
        self._solver, self._horizon, self._unit = solver, stages.horizon, stages.cost_unit
        self._supply = supply = Supply(self._horizon, stages.problems, stages.timetables)
        self._stages = feeders
        self._pricing = Pricing(self._horizon, supply, feeders)
        self._branching = LineBranching(self._horizon)
        idle, courses = self._horizon.allowed.transpose(1, 0, 2), np.ones(len(supply.cost), bool)
        every = Allowed(use, idle, courses, np.ones(supply.feeds_shape, bool))
        even, rest = raised_prices(self._horizon, every, np.zeros(use.shape), raises=True)
        even = np.nan_to_num(even, posinf=0.0)
        self._even = Master(self._horizon.is_required, supply, even, rest, solver.control)
        self._open = [Node(-math.inf, 0, every, [one.every for one in feeders])]
        self._set_aside = math.inf  # the bound of the sets that are not divided further
        self._ages = count(1)

    @property
    def bound(self) -> float:
        waiting = self._open[0].bound if self._open else math.inf
        return min(self._unit * min(waiting, self._set_aside), self._solver.best_cost)

    @property
    def is_spent(self) -> bool:
        """Nothing is left that it could divide with any gain."""
        return not self._open or self._open[0].bound >= min(self._cutoff, self._set_aside)

    @property
    def _cutoff(self) -> float:
        solver = self._solver
        return solver.best_cost * (1.0 - solver.request.gap + 1e-12) / self._unit

    @cached_property
    def _linked(self) -> Master:
        return LinkedMaster(self._horizon, self._supply, self._solver.control)

    def step(self) -> int:
        """Work on the weakest set for a while. Returns the number of programmes solved."""
        node = heapq.heappop(self._open)
        for rounds in range(1, TUNING.joint.rounds_per_step + 1):
            if self._solver.should_stop():
                break
            if not self._advance(node):
                return rounds
        heapq.heappush(self._open, node)
        return TUNING.joint.rounds_per_step

    def _advance(self, node: Node) -> bool:
        """Solve the programme and price its duals. False once the set is divided or set aside."""
        master = self._linked if node.is_linked else self._even
        if (blend := master.solve(node.allowed, node.breach_price)) is None:
            return self._leave(node)
        halfway = (node.bound + min(blend.cost, self._cutoff)) / 2
        is_gaining = self._add_feeders(node, master, blend)
        is_gaining |= halfway < node.bound < blend.cost * (1.0 - 1e-9)  # with finer sizing next
        if node.bound >= self._cutoff:
            self._learn(node, blend)
            return self._leave(node)
        if not node.allowed.courses[blend.courses > WHOLE].all():
            return True  # pricing has just ruled one of them out
        split = split_substation(self._supply, node.allowed, blend)
        settled = TUNING.joint.settled_for_substations if split else TUNING.joint.settled
        if blend.cost - node.bound > settled * (self._cutoff - blend.cost):
            if is_gaining:
                return True
            if node.sizing_nodes < TUNING.joint.max_sizing_nodes:
                node.sizing_nodes *= 4
                return True
        if split is None and self._tighten(node, blend):
            return True
        split = split or split_feed(self._supply, node.allowed, blend)
        if split := split or self._branching.choose(node.allowed, blend):
            self._learn(node, blend)
            for side, allowed in enumerate(split.sides):
                child = replace(node, allowed=allowed, origin=(split, side, blend.cost))
                if allowed.feeds is not node.allowed.feeds:
                    each = zip(self._stages, node.feeders, allowed.feeds, strict=True)
                    child.feeders = [stage.within(which, feeds) for stage, which, feeds in each]
                heapq.heappush(self._open, replace(child, age=-next(self._ages)))
            return False
        if blend.breach <= WHOLE and blend.cost * self._unit < self._solver.best_cost:
            states = np.where(blend.closed > 0.5, blend.standing.argmax(axis=2), UNUSED)
            self._solver.offer_lines(states)
        return is_gaining or self._leave(node)

    def _tighten(self, node: Node, blend: Blend) -> bool:
        """Make the programme truer before any line is branched on; False if nothing can."""
        if blend.breach > WHOLE and node.breach_price < TUNING.joint.max_breach_price:
            node.breach_price *= 10.0
            return True
        if self._supply.cut_off(blend.draw, blend.courses):
            return True
        if node.is_linked:
            return False
        self._linked.add_feeders(self._even.pool.in_use())
        node.is_linked = True
        return True

    def _leave(self, node: Node) -> bool:
        self._set_aside = min(self._set_aside, node.bound)
        return False

    def _learn(self, node: Node, blend: Blend) -> None:
        if node.origin:
            split, side, before = node.origin
            self._branching.learn(split, side, min(blend.cost, self._cutoff) - before)

    def _add_feeders(self, node: Node, master: Master, blend: Blend) -> bool:
        """Priced nearer to the best duals so far, which swing less. False if none is new."""
        for inertia in TUNING.joint.inertia if node.duals else (0.0,):
            duals = blend.duals.towards(node.duals, inertia)
            unproven = min(blend.cost, self._cutoff) - max(node.bound, 0.0)
            effort = Effort(TUNING.joint.tolerance * max(unproven, 0.0), node.sizing_nodes)
            valued = self._pricing.value(duals, node.allowed, node.feeders, effort, node.is_linked)
            if valued.bound > node.bound:
                node.bound, node.duals = valued.bound, valued.duals
            if node.bound >= self._cutoff:
                return False
            self._narrow(node, valued)
            if master.add_feeders(valued.gainful):
                return True
        return False

    def _narrow(self, node: Node, valued: Valued) -> None:
        """Drop the courses and the feeders that would lift the bound to the cutoff."""
        room, courses = self._cutoff - valued.bound, node.allowed.courses
        extras = np.concatenate([valued.course_extras[courses], *valued.feeder_extras])
        dropped = valued.bound + extras[extras >= room].min(initial=math.inf)
        self._set_aside = min(self._set_aside, dropped)
        pairs = zip(node.feeders, valued.feeder_extras, strict=True)
        node.feeders = [feeders[extra < room] for feeders, extra in pairs]
        node.allowed = node.allowed._replace(courses=courses & (valued.course_extras < room))


def joint_proof(solver: StageSolver, stages: Together) -> JointProof | None:
    """None when it does not support the case, or some stage has too many feeders to list."""
    if solver.assets.switching_price or not all(is_supported(p, SUPPORTS) for p in stages.problems):
        return None
    horizon, listed = stages.horizon, {}
    is_line = horizon.grid.max_current2.reshape(horizon.price.shape[:2]) >= 0
    usable = np.array([problem.is_usable for problem in stages.problems])
    use = horizon.allowed.transpose(1, 0, 2) & is_line & usable[..., None]
    most = TUNING.joint.max_feeders_at_peak
    for stage in np.argsort([-one.grid.demand_p.sum() for one in stages.problems]).tolist():
        grid = stage_grid(horizon, stage, stages.problems[stage].grid)
        if (feeders := listed_feeders(grid, stage, use[stage], most, solver.control)) is None:
            return None
        listed[stage], most = feeders, TUNING.joint.max_feeders
    return JointProof(solver, stages, [listed[stage] for stage in sorted(listed)], use)

"""Branch and bound over what the stages disagree on.

A present value is a weighted sum, over the stages, of all that was spent until then plus that
stage's losses. Letting each stage pay only for what it uses gives independent problems, and a
bound. Where an asset then costs more than the stages paid, the choices are divided: it is in that
state in that stage, and later stages inherit it, or it is not.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.expansion.stages.assets import UNUSED, Assets
from planning.expansion.stages.descent import descend
from planning.expansion.stages.pricing import bounds_by_pricing
from planning.expansion.stages.solver import StagePlan, StageSolver
from planning.expansion.tuning import TUNING

LEAST_SPARE = 2e-6  # of the cost; no single stage is proven more closely


@dataclass(order=True)
class Node:
    bound: float
    age: int
    allowed: Flags = field(compare=False)
    plans: list[StagePlan] = field(compare=False)
    is_priced: bool = field(compare=False, default=False)


class Conflicts:
    def __init__(self, solver: StageSolver) -> None:
        self._solver, self._assets = solver, solver.assets
        self._open: list[Node] = []
        self._ages = count()
        self._descended_from: set[bytes] = set()  # the timings of substation works
        self._push(Node(0.0, 0, self._assets.free, [StagePlan(0.0)] * len(solver.shares)))

    @property
    def bound(self) -> float:
        return min(self._open[0].bound if self._open else math.inf, self._solver.best_cost)

    def step(self) -> None:
        node, solver = heapq.heappop(self._open), self._solver
        spent, plans = self._assets.spent(node.allowed), node.plans
        unsolved = [stage for stage, plan in enumerate(plans) if plan.uses is None]
        if unsolved:
            self._solve(node, spent, unsolved[-1])
            return
        solver.board.post_bound(min(node.bound, self.bound))
        solver.offer(plans)
        uses = np.array([plan.uses for plan in plans])
        unproven = solver.shares * [plan.cost - plan.bound for plan in plans]
        if self._gap_to_close(plans) < 1.0 and not self._closes(node.bound):
            self._solve(node, spent, int(unproven.argmax()))
            return
        works = uses[:, self._assets.substations].tobytes()
        if works not in self._descended_from and not self._closes(node.bound):
            self._descended_from.add(works)
            descend(solver.hurried(), plans)
        states, value = self._assets.schedule(node.allowed, uses)
        charged = np.array(list(map(self._assets.charge, spent, uses)))
        # Where no schedule serves every use, the dearest use says how much is at stake.
        unpaid = np.where(
            value < math.inf, value - solver.shares @ charged, charged.max(axis=0) + 1
        )
        if self._closes(node.bound):
            self._push(node)
        elif unproven.sum() > (solver.best_cost - node.bound) / 2:
            self._solve(node, spent, int(unproven.argmax()))
        elif not node.is_priced and unpaid.sum() > 0 and unpaid.argmax() < self._assets.lines:
            self._price(node)
        elif unproven.sum() >= unpaid.sum():
            self._solve(node, spent, int(unproven.argmax()))
        else:
            asset = int(unpaid.argmax())
            self._split(node, spent, asset, uses[:, asset], states[:, asset])

    def _closes(self, bound: float) -> bool:
        return bound >= self._solver.best_cost * (1.0 - self._solver.request.gap)

    def _solve(self, node: Node, spent: Floats, stage: int) -> None:
        solver, plans, former = self._solver, node.plans.copy(), node.plans[stage]
        best = solver.board.solution
        near = best.uses[stage] if best and former.uses is None else former.uses
        plan = solver.solve(stage, spent[stage], former.effort + 1, near, self._gap_to_close(plans))
        better = former if former.cost < plan.cost else plan
        plans[stage] = replace(
            better, bound=max(plan.bound, former.bound), effort=former.effort + 1
        )
        self._push(replace(node, plans=plans))

    def _gap_to_close(self, plans: list[StagePlan]) -> float:
        """Within it on every stage, these plans would close their node; 1 if no gap would do.
        Each solve starts its proof afresh, so it had best ask for enough."""
        solver = self._solver
        if any(plan.uses is None for plan in plans):
            return 1.0
        cost = float(solver.shares @ [plan.cost for plan in plans])
        spare = cost - solver.best_cost * (1.0 - solver.request.gap)
        return spare / cost if spare > LEAST_SPARE * cost else 1.0

    def _price(self, node: Node) -> None:
        bounds = []
        for bound in bounds_by_pricing(self._solver, node.allowed, node.plans):
            bounds.append(bound)
            node.bound = max(node.bound, bound)
            self._solver.board.post_bound(min(node.bound, self.bound))
            if (
                self._closes(node.bound)
                or np.argmax(bounds) < len(bounds) - TUNING.stages.pricing_patience
            ):
                break
        self._push(replace(node, is_priced=True))

    def _split(self, node: Node, spent: Floats, asset: int, uses: Ints, states: Ints) -> None:
        is_possible = np.isfinite(spent[:, asset])
        is_open = is_possible.sum(axis=1) > 1
        stage = int((is_open * (1 + (uses != UNUSED) + (uses > 0))).argmax())
        state = next(
            one
            for one in (uses[stage], states[stage], is_possible[stage].argmax())
            if one != UNUSED and is_possible[stage, one]
        )
        is_that_state = np.arange(spent.shape[2]) == state
        for kept in (~is_that_state, is_that_state):
            allowed = node.allowed.copy()
            allowed[stage, asset] &= kept
            dearer = self._assets.spent(allowed)
            plans = list(map(partial(_inherited, self._assets), node.plans, spent, dearer))
            self._push(replace(node, allowed=allowed, plans=plans))

    def _push(self, node: Node) -> None:
        bounds = [plan.bound for plan in node.plans]
        if max(bounds) < math.inf:
            bound = max(node.bound, float(self._solver.shares @ bounds))
            heapq.heappush(self._open, replace(node, bound=bound, age=-next(self._ages)))


def _inherited(assets: Assets, plan: StagePlan, spent: Floats, dearer: Floats) -> StagePlan:
    """Nothing got cheaper, so a plan whose cost is unchanged is as good as it was."""
    assert plan.uses is not None
    if np.array_equal(assets.charge(spent, plan.uses), assets.charge(dearer, plan.uses)):
        return plan
    return StagePlan(plan.bound)

"""Branch and bound on the number of topologies, highest bound first."""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import blas, lapack

from planning.arrays import Flags, Floats, Ints
from planning.ties.bounds import LinearBound, Metric, first_metric, tighten
from planning.ties.groups import Choice, split_off_groups
from planning.ties.heuristics import accept_descent, descend, shake_and_descend
from planning.ties.kernel import MAX_DENSE
from planning.ties.objective import NEAR, ROUNDING
from planning.ties.parameters import BVNS_S_MAX
from planning.ties.search import TieSearch
from planning.ties.single_gains import prove_by_single_gains
from planning.ties.topology_objective import TopologyObjective

_START_ITERATIONS = 30
_ROOT_STEPS = 30
_NODE_STEPS = 3  # a node inherits its parent's metric, so a few are enough
_MAX_QUEUED_CANDIDATES = 8_000_000  # 32 bytes each; beyond, the search goes depth first


@dataclass(order=True)
class _Node:
    """The sets that hold all of `chosen` and take the rest from `free`."""

    negated_bound: float
    chosen: Ints = field(compare=False)
    free: Ints = field(compare=False)
    metric: Metric = field(compare=False)

    def decided(self, bound: float, taken: Flags, dropped: Flags) -> _Node:
        rest = ~(taken | dropped)
        chosen = np.concatenate([self.chosen, self.free[taken]])
        return _Node(-bound, chosen, self.free[rest], Metric(*(part[rest] for part in self.metric)))


def exact(search: TieSearch) -> None:
    """Prove the best set, or leave a bound when stopped. Never worse than the known sets."""
    objective = search.objective
    assert isinstance(objective, TopologyObjective)
    shake_and_descend(search, _START_ITERATIONS, BVNS_S_MAX.default)
    if (start := search.best_of(search.best, search.known)) != search.best:
        search.accept(start, "adopt")
    if search.budget is not None:
        prove_by_single_gains(search)
    elif not search.proven:
        _branch_and_bound(search, objective)


def _branch_and_bound(search: TieSearch, objective: TopologyObjective) -> None:
    choices, free = split_off_groups(objective.kernel, objective.costs, search.tie_count)
    if len(free) > MAX_DENSE:
        search.note(f"With more than {MAX_DENSE:,} interacting candidates, the bound is loose.")
        prove_by_single_gains(search)
        return
    tree = _Tree(search, objective)
    queue = tree.roots(choices, free)
    heapq.heapify(queue)
    dive: list[_Node] = []
    while queue or dive:
        search.bound = max(search.value(search.best), -min(queue[:1] + dive).negated_bound)
        if search.should_stop():
            return
        for child in tree.children(dive.pop() if dive else heapq.heappop(queue)):
            if len(queue) * len(objective.costs) < _MAX_QUEUED_CANDIDATES:
                heapq.heappush(queue, child)
            else:
                dive.append(child)
    search.proven, search.bound = True, search.value(search.best)


class _Tree:
    def __init__(self, search: TieSearch, objective: TopologyObjective) -> None:
        self._search, self._objective = search, objective

    def roots(self, choices: list[Choice], free: Ints) -> list[_Node]:
        """One node for each number of ties that the small groups may take."""
        search, objective = self._search, self._objective
        kernel = objective.kernel.block(free)
        likely = int(np.isin(search.best, free).sum())
        linear, metric = self._tightened(kernel, likely, first_metric(kernel), _ROOT_STEPS)
        return [
            _Node(
                -(objective.fixed_value + choice.value + linear.best(missing)),
                np.array(choice.ties, dtype=np.int64),
                free,
                metric,
            )
            for choice in choices
            if (missing := search.tie_count - len(choice.ties)) <= len(free)
        ]

    def children(self, node: _Node) -> list[_Node]:
        """What is left of a node once it is bounded."""
        search = self._search
        missing = search.tie_count - len(node.chosen)
        if missing in (0, len(node.free)):
            self._offer(node, node.free[:missing])
            return []
        if self._is_hopeless(node, -node.negated_bound):
            return []
        self._objective.evaluations += 1
        value, kernel = self._conditioned(node)
        needed = search.value(search.best) - NEAR - value
        linear, node.metric = self._tightened(kernel, missing, node.metric, _NODE_STEPS, needed)
        bound = min(-node.negated_bound, value + linear.best(missing))
        if self._is_hopeless(node, bound):
            return []
        self._offer(node, node.free[np.argsort(-node.metric.log_odds, kind="stable")[:missing]])

        taken, dropped = linear.settled(missing, needed)
        node = node.decided(bound, taken, dropped)
        if missing - int(taken.sum()) in (0, len(node.free)):
            return [node]
        # The tie with the largest gain moves the bound most, whether it is taken or dropped.
        pivot = np.arange(len(node.free)) == kernel.diagonal()[~(taken | dropped)].argmax()
        none = np.zeros_like(pivot)
        return [node.decided(bound, none, pivot), node.decided(bound, pivot, none)]

    def _tightened(
        self, kernel: Floats, count: int, metric: Metric, steps: int, needed: float = -math.inf
    ) -> tuple[LinearBound, Metric]:
        """The lowest bound in so many steps, starting from the product of the diagonal."""
        linear = LinearBound(0.0, np.log10(kernel.diagonal()))
        top = linear.best(count)
        for _ in range(steps if 0 < count < len(kernel) else 0):
            if top < needed or self._search.control.should_stop():
                break
            trial, metric = tighten(kernel, count, metric)
            if (trial_top := trial.best(count)) < top:
                linear, top = trial, trial_top
        return linear, metric

    def _conditioned(self, node: _Node) -> tuple[float, Floats]:
        """The value of the chosen ties, and the Schur complement that they leave to the free."""
        value, held = self._objective.fixed_value, len(node.chosen)
        whole = self._objective.kernel.block(np.concatenate([node.chosen, node.free]))
        kernel = whole[held:, held:].copy()
        if held:
            factor = lapack.dpotrf(whole[:held, :held], lower=True)[0]
            coupling = lapack.dtrtrs(factor, whole[:held, held:], lower=True)[0]
            kernel -= blas.dgemm(1.0, coupling, coupling, trans_a=True)
            value += 2 * float(np.log10(factor.diagonal()).sum())
        return value, kernel

    def _is_hopeless(self, node: _Node, bound: float) -> bool:
        """No set here has more topologies than the best, or as many for less."""
        search, costs = self._search, self._objective.costs
        lead = bound - search.value(search.best)
        if not -NEAR <= lead <= ROUNDING:
            return lead < 0
        cheapest = np.sort(costs[node.free])[: search.tie_count - len(node.chosen)]
        return math.fsum([*costs[node.chosen], *cheapest]) >= math.fsum(costs[list(search.best)])

    def _offer(self, node: _Node, added: Ints) -> None:
        search = self._search
        ties = tuple(sorted([*node.chosen.tolist(), *added.tolist()]))
        if search.is_better(ties, search.best):
            accept_descent(search, descend(search, ties, {}), "branch")

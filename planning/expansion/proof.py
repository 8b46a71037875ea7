"""Best-first branch and bound: over the substation works, then over the lines.

Once the works are decided, the partition into feeders gets its turn for as long as it pays. It
suits tight ratings in sparse networks; the cone relaxation suits losses, and any size.
Where only capacitor banks and open points are chosen, a proof of their own takes turns with this.
"""

from __future__ import annotations

import heapq
import math
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.control import Control
from planning.deferred import deferred
from planning.expansion.choice import Choice
from planning.expansion.cone import scope as cone_scope
from planning.expansion.cone import sure_flows
from planning.expansion.cone.blocks import build
from planning.expansion.cone.branching import Branching, Split
from planning.expansion.cone.continuous import Continuous, Point
from planning.expansion.cone.model import Model
from planning.expansion.cone.sure_flows import SureFlows
from planning.expansion.devices import areas
from planning.expansion.devices.areas import Areas, Division
from planning.expansion.devices.banks.turns import BankTurns
from planning.expansion.devices.search import DeviceDives
from planning.expansion.feeders import scope as feeders_scope
from planning.expansion.feeders.partition import Partition, partition_of
from planning.expansion.floor import Floor
from planning.expansion.incumbent import Incumbent
from planning.expansion.search.dives import Dives
from planning.expansion.shortlist import scope as shortlist_scope
from planning.expansion.support import is_supported
from planning.expansion.tuning import TUNING

if TYPE_CHECKING:
    from planning.expansion.shortlist.proof import Shortlister

shortlist = deferred("planning.expansion.shortlist.proof")


@dataclass(order=True)
class Node:
    bound: float
    age: int
    choice: Choice = field(compare=False)
    point: Point | None = field(compare=False, default=None)
    effort: int = field(compare=False, default=1)  # of the partition's next turn; 0 for none
    shortlist: Iterator[float] | None = field(compare=False, default=None)


class Underway(NamedTuple):
    """A split whose two sides are being solved."""

    bound: float
    point: Point
    split: Split
    solves: list[Future[Node]]


class Proof:
    """`on_work` is told of each solve ahead, in the search's steps per bus that take as long."""

    def __init__(
        self, best: Incumbent, control: Control, gap: float, on_work: Callable[[float], None]
    ) -> None:
        self._best, self._control, self._gap = best, control, gap
        self._banks = BankTurns(best, control, gap, on_work)
        self._on_work = self._banks.note_general
        self._substations = best.problem.substations
        self._floor = Floor(best.problem)
        self._open: list[Node] = []
        self._underway: deque[Underway] = deque()
        self._pool = ThreadPoolExecutor(control.threads)
        # With no more sides than threads, a thread would wait for the slower one.
        self._splits_at_once = max(control.threads, 2)
        self._set_aside = math.inf  # the bound of the plans that cannot gain more than the gap
        self._ages = count()
        self._dives = (DeviceDives if len(best.problem.sites) else Dives)(best, control)
        self._has_relaxed = False
        self._last_point: Point | None = None  # of a set of works, to guide the next
        self._push(Node(0.0, 0, Choice.of_every_plan(self._substations)))

    @property
    def bound(self) -> float:
        """No valid plan costs less. Infinite when none exists."""
        return min(max(self._general_bound, self._banks.bound), self._best.cost)

    @property
    def _general_bound(self) -> float:
        waiting = self._open[0].bound if self._open else math.inf
        underway = (split.bound for split in self._underway)
        return min(waiting, *underway, self._set_aside, self._best.cost)

    @property
    def is_complete(self) -> bool:
        return self._closes(self.bound)

    def step(self) -> None:
        """Work on the choice with the weakest bound."""
        if self._banks.take(self._general_bound):
            return
        is_idle = not self._open or self._closes(self._open[0].bound)
        if len(self._underway) == self._splits_at_once or (self._underway and is_idle):
            self._collect()
            return
        node = heapq.heappop(self._open)
        choice = node.choice
        recalled = self._cone.recall(choice) if self._has_relaxed else -math.inf
        if recalled > node.bound:
            self._push(replace(node, bound=recalled))
        elif node.effort and self._few_feeders:
            self._by_partition(node, self._few_feeders, insist=node.effort < 4)
        elif self._model is None:
            self._on_work(60)
            self._push(node)
        elif self._model.is_contradictory:
            return
        elif self._has_relaxed and 0 < choice.undecided.sum() <= TUNING.proof.max_works_to_recall:
            self._split_works(node, np.full(len(choice.may), 0.5))
        elif node.point is None:
            self._on_work(60)
            node = self._relaxed(node, self._last_point, self._best.cost)
            self._last_point = node.point if node.bound < math.inf else self._last_point
            self._has_relaxed = True
            self._push(node)
        elif choice.undecided.any():
            self._split_works(node, node.point.works)
        elif self._wants_partition(node) and self._shortlister:
            self._by_shortlist(node, self._shortlister)
        elif self._wants_partition(node) and self._many_feeders:
            self._by_partition(node, self._many_feeders, insist=False)
        else:
            self._split_wires(node, node.point)

    def _split_works(self, node: Node, works: Floats) -> None:
        doubt = np.minimum(works, 1.0 - works).clip(1e-6) * (self._substations.price + 1.0)
        work = int(np.where(node.choice.undecided, doubt, -1.0).argmax())
        for choice in node.choice.split(self._substations, work):
            self._push(Node(node.bound, 0, choice))

    def _wants_partition(self, node: Node) -> bool:
        works_cost = self._substations.cost_of(node.choice.must)
        near = 1.0 - TUNING.proof.narrow_gap
        is_narrow = node.bound - works_cost >= (self._best.cost - works_cost) * near
        return node.effort > 1 or (node.effort == 1 and not is_narrow)

    def _by_partition(self, node: Node, partition: Partition, insist: bool) -> None:
        if node.choice.undecided.any():
            self._on_work(20)
            node.bound = max(node.bound, partition.relax(node.choice))
            self._split_works(node, np.full(len(node.choice.may), 0.5))
            return
        self._on_work(200 * node.effort)
        bound = max(node.bound, partition.tighten(node.choice, node.effort, self._closes))
        worthwhile = TUNING.proof.worthwhile_share * (self._best.cost - node.bound)
        has_paid = bound - node.bound >= worthwhile
        self._push(replace(node, bound=bound, effort=node.effort + 1 if has_paid or insist else 0))

    def _by_shortlist(self, node: Node, shortlister: Shortlister) -> None:
        if self._underway:  # else its low bound would stand for as long as the shortlist takes
            self._collect()
            self._push(node)
            return
        turns = node.shortlist or shortlister.bounds(node.choice.must, node.bound)
        if (bound := next(turns, None)) is None:
            self._push(replace(node, effort=0, shortlist=None))
        else:
            self._push(replace(node, bound=max(node.bound, bound), effort=2, shortlist=turns))

    def _split_wires(self, node: Node, point: Point) -> None:
        self._on_work(5 if self._areas else 20)  # the search for devices takes longer for a step
        branching, if_closed = self._branching, point.bound + point.extra
        barred: Flags = if_closed >= self._best.cost * (1.0 - self._gap)
        self._set_aside = min(self._set_aside, float(if_closed[barred].min(initial=math.inf)))
        if node.choice.barred is not None:
            barred |= node.choice.barred
        parting = self._areas and self._areas.divide(node.choice.must, barred, point.bound)
        if isinstance(parting, Division) and self._by_areas(node, parting):
            return
        split = branching.at(parting) if isinstance(parting, np.ndarray) else None
        split = split or branching.choose(point)
        self._dives.consider(node.choice.must, lambda: branching.plan(branching.rounded(point)))
        if split is None:
            feeds = np.flatnonzero(point.closed > 0.5)
            self._offer(feeds)
            if self._closes(node.bound):
                self._push(node)
                return
            split = branching.around(feeds, barred)
        if split is None:
            self._offer(branching.only_plan(barred))
            return
        solves = []
        for side in split.sides:
            without = barred.copy()
            without[side] = True
            choice = replace(node.choice, barred=branching.implied(without))
            child = Node(node.bound, 0, choice, effort=0)
            solves.append(self._pool.submit(self._relaxed, child, point, self._best.cost))
        self._underway.append(Underway(node.bound, point, split, solves))

    def _by_areas(self, node: Node, division: Division) -> bool:
        """False once they have nothing more to tell."""
        if self._underway:  # else its low bound would stand for as long as the areas take
            self._collect()
        was_complete = division.is_complete
        division.step()
        bound = self._substations.cost_of(node.choice.must) + division.bound
        if was_complete and bound <= node.bound:
            return False
        self._push(replace(node, bound=max(node.bound, bound)))
        return True

    def _offer(self, feeds: Ints) -> None:
        options, placement = self._branching.plan(feeds)
        self._best.offer(options, placement=placement)

    def _collect(self) -> None:
        """In the order of their start, not of their end, so that results repeat."""
        _, point, split, solves = self._underway.popleft()
        children = [solve.result() for solve in solves]
        reach = min(self._best.cutoff - point.bound, abs(point.bound) + 1.0)
        gains = [child.point.bound - point.bound for child in children if child.point]
        self._branching.learn(split, [float(np.clip(gain, 1e-4 * reach, reach)) for gain in gains])
        for child in children:
            self._push(child)

    def _relaxed(self, node: Node, near: Point | None, best_cost: float) -> Node:
        choice, limits = node.choice, None
        if choice.barred is not None and self._sure_flows:
            budget = best_cost - self._floor.works(choice.must, choice.may) - self._floor.lines
            limits = self._sure_flows.limits(~choice.barred, budget)
        point = self._cone.relax(choice, near, node.bound, best_cost, limits)
        return replace(node, bound=max(node.bound, point.bound), point=point)

    def _closes(self, bound: float) -> bool:
        return bound >= self._best.cost * (1.0 - self._gap)

    def _push(self, node: Node) -> None:
        floor = self._floor.cost(node.choice.must, node.choice.may)
        bound = max(node.bound, floor)
        if bound < self._best.cost:
            heapq.heappush(self._open, replace(node, bound=bound, age=-next(self._ages)))

    @cached_property
    def _model(self) -> Model | None:
        problem, control = self._best.problem, self._control
        return build(problem, control) if cone_scope.suits(problem, control) else None

    @cached_property
    def _cone(self) -> Continuous:
        assert self._model
        return Continuous(self._model, self._control)

    @cached_property
    def _branching(self) -> Branching:
        assert self._model
        return Branching(self._best.problem, self._model)

    @cached_property
    def _areas(self) -> Areas | None:
        assert self._model
        whole, on_work = self._best.problem, self._banks.on_work

        def prove(own: Incumbent) -> Proof:
            share = own.problem.graph.bus_count / whole.graph.bus_count
            return Proof(own, self._control, self._gap, lambda work: on_work(share * work))

        return Areas(self._best, self._model, prove) if areas.suits(whole) else None

    @cached_property
    def _sure_flows(self) -> SureFlows | None:
        assert self._model
        return SureFlows(self._model) if sure_flows.suits(self._best.problem) else None

    @cached_property
    def _few_feeders(self) -> Partition | None:
        if not is_supported(self._best.problem, feeders_scope.SUPPORTS):
            return None
        return partition_of(self._best, TUNING.proof.few_feeders, self._control)

    @cached_property
    def _shortlister(self) -> Shortlister | None:
        if not shortlist_scope.suits(self._best.problem):
            return None
        return shortlist.Shortlister(
            self._best, self._control, self._gap, self._on_work, self._pool
        )

    @cached_property
    def _many_feeders(self) -> Partition | None:
        problem = self._best.problem
        if problem.graph.bus_count > TUNING.proof.max_buses_to_list:
            return None
        if not is_supported(problem, feeders_scope.SUPPORTS):
            return None
        partition = partition_of(self._best, TUNING.proof.many_feeders, self._control)
        self._on_work(0 if partition else 1_500)
        return partition

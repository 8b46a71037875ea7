"""Best first over the substation works. Each choice gets cuts, then the integer program."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.control import Control
from planning.expansion.choice import Choice
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import ExpansionProblem
from planning.expansion.tuning import TUNING
from planning.expansion.units.counting import NUDGE
from planning.expansion.units.model import Model
from planning.expansion.units.relaxation import TINY, Relaxation
from planning.expansion.units.rows import Cutter, Rows
from planning.expansion.units.whole import WholeProgram
from planning.expansion.verify import forest_of

GRAIN_TOLERANCE = 1e-3


@dataclass(order=True)
class Node:
    bound: float
    age: int
    relaxation: Relaxation = field(compare=False)
    turns: Iterator[float] = field(compare=False)


class Turns:
    """`on_work` is told of each solve ahead, in the search's steps per bus that take as long."""

    def __init__(
        self, best: Incumbent, control: Control, gap: float, on_work: Callable[[float], None]
    ) -> None:
        self._best, self._control, self._gap, self._on_work = best, control, gap, on_work
        problem = best.problem
        self._model = model = Model(problem, control)
        self._whole = WholeProgram(model)
        self._cutter = Cutter(model.ways, problem.grid.is_substation, np.random.default_rng(0))
        self._grain = _grain(problem)
        self.set_aside = math.inf  # the bound of the plans that cannot gain more than the gap
        self.is_rough = False  # whole ways are next, and they misjudge loads, losses or voltage
        self._open: list[Node] = []
        self._ages = count()
        every_way, no_cuts = np.arange(len(model.ways.cost)), model.rows.only(np.zeros(0, np.int64))
        self._push(0.0, Choice.of_every_plan(problem.substations), every_way, no_cuts)

    def bounds(self) -> Iterator[float]:
        """Until the gap is closed, or the weakest bound can rise no further."""
        while self._weakest < self._enough and not self._control.should_stop():
            node = heapq.heappop(self._open)
            bound = next(node.turns, None)
            if bound is not None:
                node.bound = max(node.bound, float(self._raised(bound)))
            if node.bound < self._best.cost:
                heapq.heappush(self._open, node)
            if bound is None:
                break
            yield self._bound
        yield self._bound

    @property
    def useful_options(self) -> Flags:
        """A plan with any other costs at least `set_aside`."""
        useful = np.zeros(len(self._best.problem.options), bool)
        for node in self._open:
            self._bar(node.relaxation)
            useful[self._model.ways.option[node.relaxation.alive]] = True
        return useful

    @property
    def _weakest(self) -> float:
        return self._open[0].bound if self._open else math.inf

    @property
    def _bound(self) -> float:
        return min(self._weakest, self.set_aside, self._best.cost)

    @property
    def _enough(self) -> float:
        return min(self._best.cost * (1.0 - self._gap), self._best.cutoff)

    def _raised(self, bound: Floats | float) -> Floats:
        """To the next cost that a plan can have."""
        if not self._grain:
            return np.asarray(bound)
        return np.ceil(np.asarray(bound) / self._grain - GRAIN_TOLERANCE) * self._grain

    def _push(self, bound: float, choice: Choice, alive: Ints, cuts: Rows) -> None:
        problem = self._best.problem
        is_dead = problem.grid.is_substation & (problem.substations.capacity_with(choice.may) == 0)
        alive = alive[~is_dead[self._model.ways.tail[alive]]]
        relaxation = Relaxation(self._model, choice, alive, cuts)
        node = Node(bound, next(self._ages), relaxation, self._by_cuts(relaxation))
        heapq.heappush(self._open, node)

    def _by_cuts(self, relaxation: Relaxation) -> Iterator[float]:
        tuning = TUNING.units
        substations, history = self._best.problem.substations, []
        while True:
            self._on_work(tuning.round_work)
            if not relaxation.solve():
                return
            bound = relaxation.bound
            history.append(bound)
            self._offer(relaxation.columns[relaxation.values > 0.5])
            self._bar(relaxation)
            yield bound if bound < self._model.dearest_plan else math.inf
            doubt = np.minimum(relaxation.works, 1.0 - relaxation.works)
            if len(history) >= tuning.rounds_before_split and doubt.max(initial=0.0) > TINY:
                work = int(np.where(doubt > TINY, doubt * (substations.price + 1.0), 0).argmax())
                for side in relaxation.choice.split(substations, work):
                    self._push(bound, side, relaxation.alive, relaxation.binding_cuts)
                yield math.inf
            open_gap = min(self._best.cost - bound, tuning.widest_gap * abs(bound))
            worthwhile = tuning.stall_share * open_gap
            if (
                len(history) > tuning.stall_rounds
                and bound - history[-1 - tuning.stall_rounds] <= worthwhile
            ):
                break
            if not relaxation.cut(self._cutter):
                break
        yield from self._in_whole_ways(relaxation)

    def _in_whole_ways(self, relaxation: Relaxation) -> Iterator[float]:
        """On the ways of least extra cost. A plan with any other costs at least that much more."""
        tuning = TUNING.units
        effort = lessons = 0
        self.is_rough |= self._model.ways.has_remainders
        yield relaxation.bound
        while effort <= tuning.max_effort and lessons <= tuning.max_lessons:
            self._on_work(tuning.solve_work * (effort + 1))
            self._bar(relaxation)
            order = relaxation.alive[np.argsort(relaxation.extra[relaxation.alive], kind="stable")]
            growth = tuning.core_growth**effort
            size = tuning.first_core_per_bus * len(self._model.ways.weight) * growth
            outside = relaxation.bound + relaxation.extra[order[size:]].min(initial=math.inf)
            cutoff = self._enough * (1.0 + NUDGE)
            if self._grain:
                cutoff = float(self._raised(cutoff)) - self._grain * (1.0 - 10 * GRAIN_TOLERANCE)
            core = relaxation.choice, relaxation.binding_cuts, np.sort(order[:size])
            nodes = tuning.first_nodes * tuning.node_growth**effort
            inside, picks = self._whole.solve(*core, cutoff, nodes)
            for pick in picks:
                self._offer(pick.columns)
            yield min(inside, outside)
            if picks and picks[-1].cost < tuning.far_off_share * self._best.cost < math.inf:
                return
            is_misjudged = bool(picks) and picks[-1].cost < self._enough
            if is_misjudged and sum(self._whole.learn(pick.columns) for pick in picks):
                self.is_rough, lessons = True, lessons + 1
                yield min(inside, outside)
                effort += outside < picks[-1].cost and self._best.solution is not None
            elif is_misjudged and picks[-1].cost <= min(inside, outside) + TINY:
                return
            else:
                effort += 1

    def _bar(self, relaxation: Relaxation) -> None:
        if_used = self._raised(relaxation.bound + relaxation.extra[relaxation.alive])
        is_barred = if_used >= self._enough
        self.set_aside = min(self.set_aside, float(if_used[is_barred].min(initial=math.inf)))
        relaxation.keep_only(relaxation.alive[~is_barred])

    def _offer(self, columns: Ints) -> None:
        """Less any lines among junctions that nothing feeds."""
        ways = self._model.ways
        is_fed = forest_of(self._best.problem, ways.option[columns]).is_energised
        self._best.offer(ways.option[columns[is_fed[ways.head[columns]]]])


def _grain(problem: ExpansionProblem) -> float:
    """Every plan costs a multiple of this; zero if there is no such amount."""
    prices = np.concatenate([problem.grid.price, problem.substations.price, [problem.fixed_cost]])
    cents = 100.0 * problem.cost_unit * prices
    is_whole = np.abs(cents).max() < 1e12 and np.abs(cents - cents.round()).max() < TINY
    if problem.grid.loss_price.any() or not is_whole:
        return 0.0
    return float(np.gcd.reduce(cents.round().astype(np.int64))) / (100.0 * problem.cost_unit)

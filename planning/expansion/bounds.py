"""Which relaxation the proof turns to, and when."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from planning.arrays import Floats
from planning.control import Control
from planning.expansion.cone.continuous import Continuous
from planning.expansion.cone.model import Model, build
from planning.expansion.cone.scip import ScipTree
from planning.expansion.feeders.columns import Columns
from planning.expansion.feeders.listing import list_feeders
from planning.expansion.feeders.partition import Partition
from planning.expansion.incumbent import Incumbent
from planning.expansion.proof import Choice

FEW_FEEDERS = 5_000
MANY_FEEDERS = 500_000
MAX_SCIP_WIRES = 4_000  # beyond this, SCIP does not get past its first linear programs
MAX_SCIP_TREES = 12
MAX_WORKS_TO_RECALL = 12  # with so few left, splitting them all is cheaper than one more solve
SCIP_ITERATIONS = 20_000
CLOSE_GAP = 0.03  # a relaxation this close needs few branches


class Portfolio:
    """The partition suits step costs and tight ratings; the cone model suits losses and size.

    `on_work` is told of the effort ahead, in the search's steps per bus that take about as long.
    """

    def __init__(self, best: Incumbent, control: Control, on_work: Callable[[int], None]) -> None:
        self._best, self._control, self._on_work = best, control, on_work
        self._trees: dict[bytes, ScipTree] = {}
        self._has_solved = False
        self._turns: dict[bytes, list[int]] = {}

    def recall(self, choice: Choice) -> float:
        return self._continuous.recall(choice) if self._has_solved and self._continuous else -math.inf

    def relax(self, choice: Choice) -> tuple[float, Floats]:
        undecided = np.count_nonzero(choice.may & ~choice.must)
        if self._has_solved and 0 < undecided <= MAX_WORKS_TO_RECALL:
            return -math.inf, np.full(len(choice.may), 0.5)
        self._on_work(60)
        if self._few_feeders:
            return self._few_feeders.relax(choice)
        if self._continuous is None:
            return -math.inf, np.zeros(len(choice.may))
        self._has_solved = True
        return self._continuous.relax(choice)

    def tighten(
        self, choice: Choice, bound: float, effort: int, is_enough: Callable[[float], bool]
    ) -> float:
        self._on_work(200 if self._few_feeders and effort < 4 else 500 * 2 ** min(effort, 5))
        if is_enough(bound):
            return bound
        turns = self._turns.setdefault(choice.must.tobytes(), [0, 0])  # partition, cone
        lead = 3 if self._few_feeders else -2 if bound > (1 - CLOSE_GAP) * self._best.cost else 2
        if turns[0] < turns[1] + lead and (partition := self._few_feeders or self._many_feeders):
            turns[0] += 1
            return partition.tighten(choice, turns[0], is_enough)
        turns[1] += 1
        tree = self._tree(choice)
        return tree.advance(is_enough, SCIP_ITERATIONS * 3 ** min(turns[1], 20)) if tree else bound

    @cached_property
    def _model(self) -> Model | None:
        return build(self._best.problem, self._control)

    @cached_property
    def _continuous(self) -> Continuous | None:
        return self._model and Continuous(self._model, self._control)

    @cached_property
    def _few_feeders(self) -> Partition | None:
        return self._partition(FEW_FEEDERS)

    @cached_property
    def _many_feeders(self) -> Partition | None:
        return self._partition(MANY_FEEDERS)

    def _partition(self, max_feeders: int) -> Partition | None:
        grid = self._best.problem.grid
        feeders = list_feeders(grid, max_feeders, self._control)
        return feeders and Partition(self._best, Columns(grid, feeders), self._control)

    def _tree(self, choice: Choice) -> ScipTree | None:
        key, model = choice.must.tobytes(), self._model
        if model is None or len(model.r) * len(model.conditions) > MAX_SCIP_WIRES:
            return None
        if key not in self._trees:
            if len(self._trees) == MAX_SCIP_TREES:
                del self._trees[next(iter(self._trees))]
            self._trees[key] = ScipTree(model, self._best, self._control)
            self._trees[key].only_prove(choice)
        return self._trees[key]

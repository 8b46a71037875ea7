"""The two engines. Each posts its plans and bounds on a scoreboard as it finds them."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator

from planning.control import Control
from planning.expansion.cone.model import build
from planning.expansion.cone.scip import solve_on_scip
from planning.expansion.cone.tangents import Tangents
from planning.expansion.feeders.columns import Columns
from planning.expansion.feeders.listing import list_feeders
from planning.expansion.feeders.partition import Partition
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import Problem
from planning.expansion.proof import Proof, Relaxation
from planning.expansion.scoreboard import Scoreboard
from planning.expansion.search.rounds import search_rounds
from planning.expansion.verify import Solution

FEW_FEEDERS = 50_000
MANY_FEEDERS = 1_500_000
STEPS_PER_FEEDER = 100

Task = Callable[[], None]


class Run:
    """The first task decides: when it ends, `proven` is the answer and the others are stopped."""

    def __init__(self, problem: Problem, control: Control, gap: float, seed: int) -> None:
        self.problem, self.control, self.gap, self.seed = problem, control, gap, seed
        self.board = Scoreboard(control)
        self.proven = Incumbent(problem, self.board.post_plan)
        self._rounds: list[Solution | None] = []
        self._round_ended = threading.Condition()

    def tasks(self, engine: str) -> list[Task]:
        return [self._solve_cone_model] if engine == "misocp" else [self._prove, self._search]

    def _solve_cone_model(self) -> None:
        model = build(self.problem, self.control)
        if model is not None and model.is_contradictory:
            self.board.post_bound(math.inf)
        elif model is not None:
            solve_on_scip(model, self.proven, self.control, self.gap, self.board.post_bound)

    def _search(self) -> None:
        best = Incumbent(self.problem, self.board.post_plan)
        for _ in search_rounds(best, self.control, self.seed):
            with self._round_ended:
                self._rounds.append(best.solution)
                self._round_ended.notify_all()

    def _adopt_round(self, effort: int) -> None:
        """The proof waits for a set round, so which thread is faster never changes a result."""
        with self._round_ended:
            while len(self._rounds) <= effort and not self.control.should_stop():
                self._round_ended.wait(0.05)
            for solution in self._rounds[: effort + 1]:
                self.proven.adopt(solution)

    def _prove(self) -> None:
        proof = Proof(self.proven, self.control, self.gap, self.board.post_bound, self._adopt_round)
        relaxations = self._relaxations()
        while not proof.is_complete and (step := next(relaxations, None)):
            proof.advance(*step)

    def _relaxations(self) -> Iterator[tuple[Relaxation, float]]:
        """Each with the effort that it is worth, in the order in which they tend to pay."""
        partition = self._partition(FEW_FEEDERS)
        if partition:
            yield partition, math.inf
        model = build(self.problem, self.control)
        if model is None:
            return
        tangents = Tangents(model, self.proven, self.control)
        yield tangents, 1
        if not partition and (partition := self._partition(MANY_FEEDERS)):
            yield partition, math.inf
        yield tangents, math.inf

    def _partition(self, max_feeders: int) -> Partition | None:
        grid = self.problem.grid
        feeders = list_feeders(grid, max_feeders, STEPS_PER_FEEDER * max_feeders, self.control)
        return feeders and Partition(self.proven, Columns(grid, feeders), self.control)

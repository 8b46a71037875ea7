"""The two engines: one search, beside a proof of each. They post plans and bounds as they go."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from planning.arrays import Ints
from planning.control import Control
from planning.expansion.cone.blocks import build_for_a_solver
from planning.expansion.cone.model import Model
from planning.expansion.cone_proof import first_bound, prove_on_solver
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import ExpansionProblem
from planning.expansion.proof import Proof, has_time_to_relax
from planning.expansion.relay import Relay
from planning.expansion.scoreboard import Scoreboard
from planning.expansion.search.rounds import Search
from planning.expansion.verify import Solution

PATIENCE, MIN_PATIENCE_S = 2.0, 15.0
HEAD_START = 1_000  # steps per bus that the search takes before a solver begins


class Run:
    """The first task decides: when it ends, `proven` is the answer and the others are stopped.

    With a `solver`, the engine is misocp.
    """

    def __init__(
        self, problem: ExpansionProblem, control: Control, gap: float, seed: int, solver: str = ""
    ) -> None:
        self.problem, self.control, self.gap, self.seed = problem, control, gap, seed
        self._solver = solver
        self.board: Scoreboard[Solution] = Scoreboard(control, problem.cost_unit)
        self.proven = self._incumbent()
        self._start: Solution | None = None
        self._relay: Relay[Solution | None] = Relay(control, self.proven.adopt)

    def start_from(self, options: Ints) -> None:
        self._start = self.proven.offer(options)

    def tasks(self) -> list[Callable[[], None]]:
        return [self._prove_on_solver if self._solver else self._prove, self._search]

    def _incumbent(self) -> Incumbent:
        return Incumbent(self.problem, self.board.post_plan)

    def _steps(self, best: Incumbent) -> Iterator[float]:
        return Search(best, self.control, self.seed).run()

    def _model(self) -> Model | None:
        has_time = has_time_to_relax(self.problem, self.control)
        return build_for_a_solver(self.problem, self.control) if has_time else None

    def _search(self) -> None:
        best = self._incumbent()
        best.adopt(self._start)
        cost, improved_s = math.inf, 0.0
        for work in self._steps(best):
            if best.cost < cost or best.solution is None:
                cost, improved_s = best.cost, self.control.elapsed_s
            self._relay.hand_over(work, best.solution)
            # A search that has stopped finding anything leaves both cores to the proof.
            if self.control.elapsed_s > PATIENCE * improved_s + MIN_PATIENCE_S:
                self._relay.wait_until_taken()

    def _prove(self) -> None:
        proof = Proof(self.proven, self.control, self.gap, self._relay.catch_up)
        self.board.post_bound(proof.bound)
        while not proof.is_complete and not self.control.should_stop():
            proof.step()
            self.board.post_bound(proof.bound)

    def _prove_on_solver(self) -> None:
        self._relay.catch_up(HEAD_START)
        self.board.post_bound(first_bound(self.problem, self.control, self.proven.cost))
        if self.board.bound >= self.proven.cost * (1.0 - self.gap):
            return
        if model := self._model():
            listeners = self._relay.catch_up, self.board.post_bound
            prove_on_solver(model, self.proven, self._solver, self.control, self.gap, *listeners)
        else:
            self._relay.catch_up(math.inf)

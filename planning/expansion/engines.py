"""The two engines. Each posts its plans and bounds on a scoreboard as it finds them."""

from __future__ import annotations

import math
from collections.abc import Callable

from planning.arrays import Ints
from planning.control import Control
from planning.expansion.cone.blocks import build
from planning.expansion.cone.scip import solve_on_scip
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import ExpansionProblem
from planning.expansion.proof import Proof
from planning.expansion.relay import Relay
from planning.expansion.scoreboard import Scoreboard
from planning.expansion.search.rounds import Search
from planning.expansion.verify import Solution

PATIENCE, MIN_PATIENCE_S = 2.0, 15.0


class Run:
    """The first task decides: when it ends, `proven` is the answer and the others are stopped."""

    def __init__(self, problem: ExpansionProblem, control: Control, gap: float, seed: int) -> None:
        self.problem, self.control, self.gap, self.seed = problem, control, gap, seed
        self.board: Scoreboard[Solution] = Scoreboard(control, problem.cost_unit)
        self.proven = Incumbent(problem, self.board.post_plan)
        self._start: Solution | None = None
        self._relay: Relay[Solution | None] = Relay(control, self.proven.adopt)

    def start_from(self, options: Ints) -> None:
        self._start = self.proven.offer(options)

    def tasks(self, engine: str) -> list[Callable[[], None]]:
        return [self._solve_cone_model] if engine == "misocp" else [self._prove, self._search]

    def _solve_cone_model(self) -> None:
        model = build(self.problem, self.control)
        if model is not None and model.is_contradictory:
            self.board.post_bound(math.inf)
        elif model is not None:
            solve_on_scip(model, self.proven, self.control, self.gap, self.board.post_bound)

    def _search(self) -> None:
        best = Incumbent(self.problem, self.board.post_plan)
        best.adopt(self._start)
        cost, improved_s = math.inf, 0.0
        for work in Search(best, self.control, self.seed).run():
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

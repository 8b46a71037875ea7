"""The two engines: one search, beside a proof of each. They post plans and bounds as they go."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import accumulate, islice

from planning.arrays import Flags, Ints
from planning.control import Control
from planning.deferred import deferred
from planning.expansion.cone import scope as cone_scope
from planning.expansion.cone.blocks import build_for_a_solver
from planning.expansion.cone.model import Model
from planning.expansion.cone_proof import first_bound, prove_on_solver
from planning.expansion.devices.one_by_one import bounds_one_by_one
from planning.expansion.devices.search import search_of
from planning.expansion.guide import Guide
from planning.expansion.incumbent import Incumbent
from planning.expansion.levels import scope as levels_scope
from planning.expansion.problem import ExpansionProblem
from planning.expansion.proof import Proof
from planning.expansion.relay import Relay
from planning.expansion.scoreboard import Scoreboard
from planning.expansion.tuning import TUNING
from planning.expansion.units import scope as units_scope
from planning.expansion.verify import Solution

levels = deferred("planning.expansion.levels.proof")
units = deferred("planning.expansion.units.bound")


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
        self._near: tuple[Flags, Ints] | None = None  # substation works and options
        self._near_placement = problem.sites.least
        self._relay: Relay[Solution | None] = Relay(control, self.proven.adopt)
        self._may_search = threading.Event()
        self._levels_lead = False

    def start_from(self, options: Ints) -> None:
        self._start = self.proven.offer(options)

    def follow(self, guide: Guide) -> None:
        """The search sets out from the guide's plan, whether or not that is valid here."""
        unit = self.problem.cost_unit
        self.board.post_bound(guide.floor / unit)
        if guide.outlines:
            outline, first = guide.outlines[-1], self._incumbent()
            self._near = outline.works_in(self.problem), outline.closed_options(self.problem)
            self._near_placement = placement = self.problem.sites.nearest(outline.placement)
            self._start = first.offer(self._near[1], self._near[0], placement) or self._start
        self.proven.ceiling = guide.ceiling / unit
        self.proven.adopt(self._start)

    @property
    def is_settled(self) -> bool:
        """No plan of interest can be cheaper by more than the gap."""
        return self.board.bound >= self.proven.cost * (1.0 - self.gap)

    @cached_property
    def _dives_first(self) -> bool:
        problem = self.problem
        is_auto = not (self._solver or units_scope.suits(problem))
        return is_auto and levels_scope.leads(problem, self.control)

    def tasks(self) -> list[Callable[[], None]]:
        return [self._prove_on_solver if self._solver else self._prove, self._search]

    def _incumbent(self) -> Incumbent:
        return Incumbent(self.problem, self.board.post_plan)

    def _steps(self, best: Incumbent) -> Iterator[float]:
        return search_of(best, self.control, self.seed, self._near, self._near_placement)

    def _model(self) -> Model | None:
        suits = cone_scope.suits(self.problem, self.control)
        return build_for_a_solver(self.problem, self.control) if suits else None

    def _search(self) -> None:
        tuning = TUNING.engine
        while self._dives_first and not self._may_search.wait(0.05):
            if self.control.should_stop():
                return
        self._relay.wait_for_turn()
        best = self._incumbent()
        best.adopt(self._start)
        cost, improved_s = math.inf, 0.0
        for work in self._steps(best):
            if best.cost < cost or best.solution is None:
                cost, improved_s = best.cost, self.control.elapsed_s
            self._relay.hand_over(work, best.solution)
            # A search that has stopped finding anything leaves both cores to the proof.
            patience_s = tuning.patience_factor * improved_s + tuning.min_patience_s
            is_stuck = self.control.elapsed_s > patience_s
            if is_stuck or (self._levels_lead and best.solution):
                self._relay.wait_until_taken()

    def _prove(self) -> None:
        for bound in self._bounds():
            self.board.post_bound(bound)
            if self.is_settled or self.control.should_stop():
                return

    def _bounds(self) -> Iterator[float]:
        """The bounds that suit the problem have their turns, and the general proof has the rest."""
        problem, control = self.problem, self.control
        arguments = self.proven, control, self.gap
        proof = Proof(*arguments, self._relay.catch_up)
        general = self._general_bounds(proof)
        yield proof.bound
        if units_scope.suits(problem):
            yield from units.bounds(*arguments, self._relay.catch_up)
        elif levels_scope.suits(problem, control):
            if len(problem.grid.price) < TUNING.levels.leads_from_options:
                yield from islice(general, TUNING.engine.general_steps_first)
            yield from self._bounds_on_levels()
            while len(problem.grid.price) > TUNING.engine.max_options_after_levels:
                self._relay.catch_up(1.0)
                yield 0.0
        yield from general

    def _general_bounds(self, proof: Proof) -> Iterator[float]:
        by_placement = bounds_one_by_one(
            self.proven, lambda own: Proof(own, self.control, self.gap, lambda work: None)
        )
        while True:
            proof.step()
            yield max(proof.bound, next(by_placement))

    def _bounds_on_levels(self) -> Iterator[float]:
        """Where it dives first, the search then sets out from the best plan so far."""
        for work in accumulate(self._steps(self.proven) if self._dives_first else ()):
            if self.proven.solution or work > TUNING.engine.head_start_steps_per_bus:
                break
        proof = levels.LevelProof(
            self.proven, self.control, self.gap, self.seed, self._relay.catch_up
        )
        if self._dives_first:
            proof.dive()
            self._start, self._near = self.proven.solution, None
            self._levels_lead = True
            self._may_search.set()
        yield from proof.bounds()
        self._levels_lead = False

    def _prove_on_solver(self) -> None:
        self._relay.catch_up(TUNING.engine.head_start_steps_per_bus)
        self.board.post_bound(first_bound(self.problem, self.control, self.proven.cost))
        if self.is_settled:
            return
        if model := self._model():
            listeners = self._relay.catch_up, self.board.post_bound
            prove_on_solver(model, self.proven, self._solver, self.control, self.gap, *listeners)
        else:
            self._relay.catch_up(math.inf)

"""A user's model without security, solved against the clock."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from planning.arrays import Flags, Ints
from planning.control import DEFAULT_GAP, Control
from planning.expansion.cone.model import Model
from planning.expansion.design import Selection, selection_of
from planning.expansion.devices.search import search_of
from planning.expansion.engines import Run
from planning.expansion.incumbent import Incumbent
from planning.expansion.open_model.additions import Additions
from planning.expansion.open_model.building import Origin
from planning.expansion.open_model.steering import Steering
from planning.expansion.open_model.values import candidate_of
from planning.expansion.problem import ExpansionProblem, problem_for
from planning.expansion.scoreboard import Scoreboard
from planning.expansion.sites import NO_PLACEMENT
from planning.expansion.static import Request, final_board, has_certain_faults, watch
from planning.expansion.switchings.effort import with_fewest_switchings
from planning.expansion.tuning import TUNING
from planning.expansion.verify import Solution, forest_of, verify
from planning.network.conditions import conditions_of
from planning.network.model import network_of


def solve_radial(
    origin: Origin, additions: Additions, request: Request, control: Control
) -> Scoreboard[Solution]:
    """The bound is infinite when no plan is valid and meets the additions."""
    run, problem = _OwnRun(origin, additions, request, control), origin.problem
    watch(run.tasks(), control, request.stop, run.board.report)
    board, judge = final_board(run), run.proven
    board.bound = 0.0 if additions.has_guessed else board.bound
    if found := board.solution:
        options = _without_dead_ends(problem, found.options)
        trimmed = judge.check(options, found.built, found.placement)
        found = trimmed if trimmed and trimmed.cost <= found.cost else found
        is_optimal = board.bound >= found.cost * (1.0 - DEFAULT_GAP)
        board.solution = with_fewest_switchings(
            problem, found, request, control.elapsed_s, is_optimal, judge
        )
    return board


class _Gate(Incumbent):
    """Takes only plans that pass the AC check and, with its flows, meet the additions."""

    def __init__(
        self, origin: Origin, additions: Additions, listener: Callable[[Solution], None]
    ) -> None:
        super().__init__(origin.problem, listener)
        self._origin, self._additions = origin, additions

    def check(
        self, options: Ints, works: Flags | None = None, placement: Ints = NO_PLACEMENT
    ) -> Solution | None:
        """With the cheapest works that the flows need, or else with those proposed."""
        found = verify(self.problem, options, placement)
        if found is None or self._allows(found):
            return found
        if works is None or (works == found.built).all():
            return None
        substations = self.problem.substations
        counts = substations.per_bus(works)
        if counts.max() > 1 or not counts[substations.must_grow].all():
            return None
        grown = replace(self.problem, substations=substations.after(works))
        lines = verify(grown, options, placement)
        if lines is None:
            return None
        found = replace(lines, built=works, cost=lines.cost + substations.cost_of(works))
        return found if self._allows(found) else None

    def _allows(self, found: Solution) -> bool:
        plan = candidate_of(self._origin, found.options, found.built, found.placement)
        return self._additions.allow(plan)


class _OwnRun(Run):
    def __init__(
        self, origin: Origin, additions: Additions, request: Request, control: Control
    ) -> None:
        self._origin, self._additions = origin, additions
        super().__init__(origin.problem, control, request.gap, request.seed, request.solver)

    def _incumbent(self) -> Incumbent:
        return _Gate(self._origin, self._additions, self.board.post_plan)

    def _model(self) -> Model:
        return self._origin.model

    def _steps(self, best: Incumbent) -> Iterator[float]:
        """The search starts anew whenever the steering's prices move."""
        tuning = TUNING.open_model
        origin, case = self._origin, self._origin.case
        network, conditions = network_of(case), conditions_of(case)
        steering = Steering(origin, self._additions)
        for turn in count():
            steered = steering.steered()
            problem = problem_for(network, conditions, steered.offer, steered.settings)
            if has_certain_faults(case, problem) or not problem.grid.is_required.any():
                yield from self._leave_it_to_the_solver()
                return
            found, last, values, steps = Incumbent(problem), None, None, 0.0
            patience = tuning.steps_per_bus * (1.0 + tuning.added_share_per_turn * turn)
            for work in search_of(found, self.control, self.seed + turn):
                if found.solution and found.solution is not last:
                    last = found.solution
                    selection = steering.restored(selection_of(problem, last), steered)
                    options = _options_in(origin.problem, selection)
                    best.offer(options, selection.works, last.placement)
                    values = self._additions.values_in(
                        candidate_of(origin, options, selection.works, last.placement)
                    )
                yield work
                steps += work
                if values and steps > patience and steering.learn(values):
                    break
            else:
                return

    def _leave_it_to_the_solver(self) -> Iterator[float]:
        yield np.inf
        self.control.stop.wait()


def _options_in(problem: ExpansionProblem, selection: Selection) -> Ints:
    start = problem.grid.option_start
    lines = selection.lines.items()
    return np.array([problem.options.index(one, *start[b : b + 2]) for b, one in lines], np.int64)


def _without_dead_ends(problem: ExpansionProblem, options: Ints) -> Ints:
    """A solver may close a line to nowhere, if that is free."""
    forest, is_needed = forest_of(problem, options), problem.grid.is_required.copy()
    fed = forest.order[forest.parent[forest.order] >= 0]
    for bus in fed[::-1].tolist():
        is_needed[bus] |= problem.graph.is_closed[forest.parent_branch[bus]]
        is_needed[forest.parent[bus]] |= is_needed[bus]
    return options[np.isin(problem.grid.option_branch[options], forest.parent_branch[is_needed])]

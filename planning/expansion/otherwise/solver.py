"""The cheapest plan of a restricted set, by the engines that found the cheapest of all."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planning.arrays import Ints
from planning.case.model import Case
from planning.control import Control
from planning.errors import Cause, in_brief
from planning.expansion.design import Selection, design_of, selection_of
from planning.expansion.diagnosis import layout_faults, limit_faults
from planning.expansion.guide import Guide, Outline, checked, outlines_of
from planning.expansion.insisting import with_closed, with_standing
from planning.expansion.offer import Offer
from planning.expansion.otherwise.menu import Menu, Restriction
from planning.expansion.problem import ExpansionProblem, problem_for
from planning.expansion.secure.placements import solve_secure_with_devices
from planning.expansion.secure.problem import SecureProblem, secure_problem
from planning.expansion.stages.descent import descend
from planning.expansion.stages.run import BASELINES, prove_stages
from planning.expansion.stages.solver import StageSolver
from planning.expansion.static import Request, solve_static
from planning.expansion.switchings.effort import with_fewest_switchings
from planning.expansion.verify import verify
from planning.investments.design import Design
from planning.network.conditions import conditions_of
from planning.security.rule import rule_of
from planning.security.verdict import Hints

GAP_SHARE = 0.9  # of the gap asked for, so that rounding never leaves a finished solve outside it


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan that has passed its gate."""

    case: Case
    cost: float
    designs: Sequence[Design]  # per stage
    witnesses: Sequence[Hints]
    states: Ints
    idle_line: int | None = None  # with stages: one whose last work is never in service

    @cached_property
    def outlines(self) -> list[Outline]:
        return outlines_of(self.case, self.designs, self.witnesses)


Outcome = tuple[float, Candidate | None]  # the bound is inf where the set has no plan


class Solver:
    """Costs are in money. The rule of security stays that of the whole case: a load does not become
    exempt because its second route is left out."""

    def __init__(self, case: Case, request: Request, control: Control) -> None:
        self.menu, self._control = Menu(case), control
        self.request = replace(request, gap=GAP_SHARE * request.gap, solver="")
        self._case, self._conditions = case, conditions_of(case)
        is_secure = case.settings.security != "none"
        self._rule = rule_of(case, self.menu.network.graph) if is_secure else None
        control.report("expansion", message="Preparing the solver")

    def solve(self, within: Restriction, guide: Guide, clock: Control) -> Outcome:
        """`clock.stop` is used up."""
        allowed = self.menu.with_sites(within.allowed)
        if not allowed.any(axis=1).all():
            return math.inf, None
        within = replace(within, allowed=allowed)
        if self._case.stages is not None:
            return self._in_stages(within, guide, clock)
        offer, problem = self._problem(within)
        if isinstance(problem, ExpansionProblem):
            board = solve_static(self._case, problem, self.request, clock, guide=guide)
            unit, found = board.cost_unit, board.solution
            if found is None:
                return board.bound * unit, None
            return board.bound * unit, self._of(
                offer, found.cost * unit, selection_of(problem, found)
            )
        secured = solve_secure_with_devices(
            self._case, problem, self.request, clock, guide=guide
        ).board
        unit, best = secured.cost_unit, secured.solution
        if best is None:
            return secured.bound * unit, None
        selection = problem.selection_of(best.scheme, best.placement)
        return secured.bound * unit, self._of(offer, best.cost * unit, selection, best.witnesses)

    def check(
        self, states: Ints, outlines: Sequence[Outline], tidies: bool = False
    ) -> Candidate | None:
        """These works with the outlines' switching, if that is valid. `tidies` looks for the fewest
        switchings of equal cost, which may take a second."""
        allowed = self.menu.ending_in(states) & self.menu.every_plan.allowed
        within = Restriction(self.menu.with_sites(allowed))
        if not within.allowed.any(axis=1).all():
            return None
        if self._case.stages is not None:
            solver = self._narrowed(within, Control(), math.inf)
            solver.start_from(outlines)
            return self._scheduled(solver, tidies)
        offer, problem = self._problem(within)
        if tidies and isinstance(problem, ExpansionProblem):
            if not (found := verify(problem, outlines[-1].closed_options(problem))):
                return None
            found = with_fewest_switchings(problem, found, self.request, 0.0, any_works=False)
            return self._of(offer, found.cost * problem.cost_unit, selection_of(problem, found))
        cost, selection, witnesses = checked(outlines[-1], problem)
        return self._of(offer, cost, selection, witnesses) if cost < math.inf else None

    def certain_causes(self, within: Restriction) -> list[Cause]:
        """What shows, without a search, that the set has no plan."""
        if self._case.stages is not None or not within.allowed.any(axis=1).all():
            return []
        problem = self._problem(within)[1]
        normal = problem if isinstance(problem, ExpansionProblem) else problem.normal
        return in_brief(layout_faults(self._case, normal) or limit_faults(self._case, normal))

    def _problem(self, within: Restriction) -> tuple[Offer, ExpansionProblem | SecureProblem]:
        offer, lines = self.menu.offer_within(within.allowed), self.menu.needs_work(within.allowed)
        network, settings = self.menu.network, self._case.settings
        if self._rule is None:
            return offer, problem_for(
                network, self._conditions, with_closed(offer, lines), settings
            )
        problem = secure_problem(network, self._conditions, offer, settings, self._rule)
        return offer, with_standing(problem, lines)

    def _of(
        self, offer: Offer, cost: float, selection: Selection, witnesses: Hints | None = None
    ) -> Candidate:
        designs = [design_of(self._case, offer, selection)]
        return Candidate(self._case, cost, designs, [witnesses or {}], self.menu.states_of(designs))

    def _in_stages(self, within: Restriction, guide: Guide, clock: Control) -> Outcome:
        solver = self._narrowed(within, clock, guide.ceiling)
        solver.board.post_bound(guide.floor)
        near = solver.start_from(guide.outlines)
        if guide.ceiling == math.inf:  # else the proof soon rules the set out, or finds its plans
            if near and not solver.is_settled:
                descend(solver, near)
            for baseline in BASELINES.values():
                if solver.board.solution is None:
                    baseline(solver, 0)
        prove_stages(solver)
        return solver.board.bound, self._scheduled(solver, tidies=False)

    def _narrowed(self, within: Restriction, clock: Control, ceiling: float) -> StageSolver:
        assets = self.menu.assets
        free, in_use = assets.free.copy(), np.zeros((len(assets.free), assets.lines), bool)
        free[-1, : assets.works] &= within.allowed
        for stage, line in within.in_use:
            free[stage, line], in_use[stage, line] = free[-1, line], True
        return self._stages.narrowed(free, in_use, self.request, clock, ceiling)

    def _scheduled(self, solver: StageSolver, tidies: bool) -> Candidate | None:
        if (schedule := solver.board.solution) is None:
            return None
        if not tidies:
            solver.request = hurried(solver.request)
        designs = solver.designs(schedule.uses)
        states, lines = self.menu.states_of(designs), self.menu.assets.lines
        is_used = schedule.uses[:, :lines] == states[:lines]
        if self._rule is None:  # saving a switching may have opened it since
            is_used &= np.array([design.closed for design in designs])
        is_idle = (states[:lines] > 0) & ~is_used.any(axis=0)
        idle = int(is_idle.argmax()) if is_idle.any() else None
        return Candidate(self._case, schedule.cost, designs, schedule.witnesses, states, idle)

    @cached_property
    def _stages(self) -> StageSolver:
        menu = self.menu
        return StageSolver(self._case, menu.network, menu.offer, self.request, self._control)


def hurried(request: Request) -> Request:
    """As if Stop had been pressed, so that whatever only tidies a plan is skipped."""
    stop = threading.Event()
    stop.set()
    return replace(request, stop=stop)

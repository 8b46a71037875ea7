"""Single stages solved at given prices, and the best schedule that their plans have made."""

from __future__ import annotations

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.case.futures import loss_shares, stage_shares
from planning.case.model import Case
from planning.control import Control
from planning.expansion.design import Selection, selection_of
from planning.expansion.guide import UNGUIDED, Guide, Outline, checked
from planning.expansion.insisting import with_closed, with_standing
from planning.expansion.offer import Offer
from planning.expansion.problem import ExpansionProblem, problem_for
from planning.expansion.scoreboard import Scoreboard
from planning.expansion.secure.placements import solve_secure_with_devices
from planning.expansion.secure.problem import SecureProblem, secure_problem
from planning.expansion.stages.assets import CLOSED, UNUSED, Assets
from planning.expansion.static import Request, has_certain_faults, solve_static
from planning.expansion.switchings.effort import with_fewest_switchings
from planning.expansion.tuning import TUNING
from planning.expansion.verify import closed_branches, verify
from planning.investments.design import Design
from planning.network.conditions import conditions_of
from planning.network.model import Network
from planning.security.rule import rule_of
from planning.security.verdict import Hints

ANY_PLAN = 0.99  # a gap


@dataclass(frozen=True, eq=False)
class StagePlan:
    """`cost` and `bound` count all that is spent up to the stage, undiscounted, and its losses."""

    bound: float
    cost: float = math.inf
    uses: Ints | None = None
    loss_cost: float = 0.0
    effort: int = 0
    witnesses: Hints = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Schedule:
    uses: Ints  # per stage and asset
    cost: float
    witnesses: list[Hints]  # per stage


class StageSolver:
    def __init__(
        self, case: Case, network: Network, offer: Offer, request: Request, control: Control
    ) -> None:
        self.assets, self.shares = Assets(case, network.graph, offer), stage_shares(case)
        self.board: Scoreboard[Schedule] = Scoreboard(control)
        self.request, self.control, self._case, self.network = request, control, case, network
        self._conditions = [conditions_of(case, stage) for stage in range(len(self.shares))]
        # Past the horizon the last stage's works still count, but its losses do not.
        last, counted = self._conditions[-1], loss_shares(case)[-1] / self.shares[-1]
        self._conditions[-1] = replace(last, weight=last.weight * counted)
        self._rule = None if case.settings.security == "none" else rule_of(case, network.graph)
        self._known: dict[tuple[int, bytes, bytes], StagePlan] = {}
        self._in_use = np.zeros((len(self.shares), self.assets.lines), bool)
        self._ceiling, self._is_hurried = math.inf, False

    def narrowed(
        self, free: Flags, in_use: Flags, request: Request, control: Control, ceiling: float
    ) -> StageSolver:
        """For the schedules below `ceiling` that keep to these states, and that have these lines
        in service in these stages. It shares what is known of single stages."""
        solver = copy(self)
        solver.assets, solver.board = copy(self.assets), Scoreboard(control)
        solver.assets.free, solver._in_use, solver._ceiling = free, in_use, ceiling
        solver.request, solver.control = request, control
        return solver

    def hurried(self) -> StageSolver:
        """The same, with less time for each solve if there is a plan already. A secure solve needs
        all that it has."""
        solver = copy(self)
        solver._is_hurried = self.board.solution is not None and not self.is_secure
        return solver

    @property
    def is_secure(self) -> bool:
        return self._rule is not None

    @property
    def best_cost(self) -> float:
        return self.board.solution.cost if self.board.solution else self._ceiling

    @property
    def is_settled(self) -> bool:
        return self.board.bound >= self.best_cost * (1.0 - self.request.gap)

    def should_stop(self) -> bool:
        return self.request.stop.is_set() or self.control.should_stop()

    def problem(self, stage: int, offer: Offer) -> ExpansionProblem:
        offer = with_closed(offer, self._in_use[stage] & (self._rule is None))
        return problem_for(self.network, self._conditions[stage], offer, self._case.settings)

    def every_problem(self) -> list[ExpansionProblem]:
        """Per stage, with every state that a line may then be in."""
        offers = map(self.assets.offer, self.assets.spent(self.assets.free))
        return [self.problem(at, replace(o, keeps_every_line=True)) for at, o in enumerate(offers)]

    def has_certain_faults(self, problems: Sequence[ExpansionProblem]) -> bool:
        return any(has_certain_faults(self._case, problem) for problem in problems)

    def offer_lines(self, states: Ints) -> None:
        """Checks a schedule that gives, per stage and line, the state in which it is closed."""
        self.start_from(list(map(self._outline, states)))

    def _outline(self, uses: Ints) -> Outline:
        """Of one stage's uses, which may end after the lines."""
        assets, added_kva = self.assets, np.zeros(self.network.graph.bus_count)
        for asset, state in enumerate(uses[assets.substations].tolist(), assets.lines):
            if state > 0:
                size = assets.size_in(asset, state)
                added_kva[size.row] = size.added_kva
        lines, placement = uses[: assets.lines], uses[assets.devices]
        return Outline(assets.lines_in(lines), lines != UNUSED, added_kva, placement=placement)

    def start_from(self, outlines: Sequence[Outline]) -> list[StagePlan]:
        """Offers the nearest allowed schedule. A stage that fails its check has no finite cost."""
        plans = []
        for stage, spent in enumerate(self.assets.spent(self.assets.free)[: len(outlines)]):
            if not np.isfinite(spent).any(axis=1).all():
                return []
            # A line swapped for a better one in one stage alone would have to be strung twice.
            offer = replace(self.assets.offer(spent), keeps_every_line=True)
            secure = self._secure(stage, offer)
            found = checked(outlines[stage], secure or self.problem(stage, offer))
            plans.append(self._plan(StagePlan(0.0), spent, *found))
        if plans:
            self.offer(plans)
        return plans

    def solve(
        self, stage: int, spent: Floats, effort: int, near: Ints | None = None, gap: float = 1.0
    ) -> StagePlan:
        """Effort 0 takes the first valid plan; each further one has more time than the last, and
        a smaller gap, which is at most `gap`. The search sets out from the uses `near`."""
        key = (stage, spent.tobytes(), self._in_use[stage].tobytes())
        known = self._known.get(key, StagePlan(0.0, effort=-1))
        sunk = float(spent.min(axis=1).sum())
        if not np.isfinite(spent).any(axis=1).all():
            return StagePlan(math.inf)
        if known.effort >= effort or known.bound == math.inf or self.should_stop():
            return known
        gap = min(self.request.gap / 2**effort, gap) if effort else ANY_PLAN
        share_s = self.control.time_limit_s / (TUNING.stages.solves_per_stage * len(self.shares))
        if self._is_hurried:
            share_s = max(
                share_s * TUNING.stages.hurried_share, min(share_s, TUNING.stages.least_hurried_s)
            )
        seconds = min(share_s * 3 ** max(effort - 1, 0), self.control.remaining_s + 1e-3)
        request = replace(self.request, gap=max(gap, 2e-7))
        guide = UNGUIDED if near is None else Guide([self._outline(near)])
        bound, cost, selection, witnesses = self._solve(
            stage, spent, request, Control(seconds), guide
        )
        plan = replace(known, bound=max(known.bound, sunk + bound), effort=effort)
        if selection and sunk + cost < known.cost:
            plan = self._plan(plan, spent, cost, selection, witnesses)
        is_cut_short = self._is_hurried and plan.bound < plan.cost * (1.0 - 2.0 * request.gap)
        self._known[key] = replace(plan, effort=effort - 1) if is_cut_short else plan
        return plan

    def _plan(
        self, known: StagePlan, spent: Floats, cost: float, selection: Selection, witnesses: Hints
    ) -> StagePlan:
        cost += float(spent.min(axis=1).sum())
        uses = self.assets.uses(spent, selection)
        loss_cost = cost - self.assets.charge(spent, uses).sum()
        return replace(known, cost=cost, uses=uses, loss_cost=loss_cost, witnesses=witnesses)

    def _secure(self, stage: int, offer: Offer) -> SecureProblem | None:
        if self._rule is None:
            return None
        conditions, settings = self._conditions[stage], self._case.settings
        problem = secure_problem(self.network, conditions, offer, settings, self._rule)
        return with_standing(problem, self._in_use[stage])

    def _solve(
        self, stage: int, spent: Floats, request: Request, control: Control, guide: Guide
    ) -> tuple[float, float, Selection | None, Hints]:
        """The bound; and the cost, selection and witnesses of any plan."""
        offer, report = self.assets.offer(spent), self.board.report
        if (secure := self._secure(stage, offer)) is None:
            problem = self.problem(stage, offer)
            board = solve_static(self._case, problem, request, control, report, guide)
            bound = board.bound * problem.cost_unit
            if plan := board.solution:
                return bound, plan.cost * problem.cost_unit, selection_of(problem, plan), {}
            return bound, math.inf, None, {}
        found = solve_secure_with_devices(self._case, secure, request, control, report=report).board
        if solution := found.solution:
            selection, unit = (
                secure.selection_of(solution.scheme, solution.placement),
                found.cost_unit,
            )
            return found.bound * unit, solution.cost * unit, selection, solution.witnesses
        return found.bound * found.cost_unit, math.inf, None, {}

    def offer(self, plans: Sequence[StagePlan]) -> float:
        """The present value of serving these plans in turn; inf when no schedule can."""
        if any(plan.uses is None for plan in plans):
            return math.inf
        uses = np.array([plan.uses for plan in plans])
        works = self.assets.schedule(self.assets.free, uses)[1].sum()
        cost = float(works + self.shares @ [plan.loss_cost for plan in plans])
        if cost < self.best_cost:
            self.board.post_plan(Schedule(uses, cost, [plan.witnesses for plan in plans]))
        return cost

    def designs(self, uses: Ints) -> list[Design]:
        """A schedule stage by stage, each with the fewest switchings from the one before."""
        assets, graph, designs = self.assets, self.network.graph, []
        states = assets.schedule(assets.free, uses)[0]
        is_built, was_closed = graph.is_built, graph.is_closed
        for stage, (before, after) in enumerate(pairwise([0 * states[0], *states])):
            as_built = np.where(after[:, None] == np.arange(assets.free.shape[2]), 0.0, np.inf)
            offer, closed = assets.offer(as_built), uses[stage, : assets.lines] != UNUSED
            is_new = (after[: assets.lines] > 0) & ~is_built
            is_built = is_built | is_new
            if len(after) > assets.works:  # the schedule has every switch's position
                closed = uses[stage, assets.switches] == CLOSED
            else:
                problem = self.problem(stage, offer)
                today = replace(problem.graph, is_built=is_built, is_closed=was_closed | is_new)
                closed = self._least_switched(replace(problem, graph=today), closed)
            works = assets.investments(before, after, uses[stage])
            designs.append(Design(works, closed | offer.is_dormant))
            was_closed = closed
        return designs

    def _least_switched(self, problem: ExpansionProblem, closed: Flags) -> Flags:
        """`problem` has the stage's works done, and so one option for each line."""
        solution = verify(problem, problem.grid.option_start[:-1][closed])
        assert solution
        took_s = self.control.elapsed_s / len(self.shares)
        solution = with_fewest_switchings(problem, solution, self.request, took_s, any_works=False)
        return closed_branches(problem, solution.options)

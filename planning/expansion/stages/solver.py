"""Single stages solved at given prices, and the best schedule that their plans have made."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planning.arrays import Floats, Ints
from planning.case.futures import stage_cases, stage_shares
from planning.case.model import Case
from planning.control import Control
from planning.expansion.problem import Problem, problem_of
from planning.expansion.scoreboard import Scoreboard
from planning.expansion.stages.assets import Assets, cost_of
from planning.expansion.static import Request, solve_static

SOLVES_PER_STAGE = 4  # a first solve gets this share of a stage's part of the time limit
ANY_PLAN = 0.99  # a gap


@dataclass(frozen=True, eq=False)
class StagePlan:
    """`cost` and `bound` count all that is spent up to the stage, undiscounted, and its losses."""

    bound: float
    cost: float = math.inf
    uses: Ints | None = None
    loss_cost: float = 0.0
    effort: int = 0


@dataclass(frozen=True, eq=False)
class Schedule:
    uses: Ints  # per stage and asset
    cost: float


class StageSolver:
    def __init__(self, case: Case, problem: Problem, request: Request, control: Control) -> None:
        self.assets, self.shares = Assets(case, problem), stage_shares(case)
        self.board: Scoreboard[Schedule] = Scoreboard(control)
        self.request, self._control = request, control
        self._cases = list(stage_cases(case).values())
        self._known: dict[tuple[int, bytes], StagePlan] = {}

    @property
    def best_cost(self) -> float:
        return self.board.solution.cost if self.board.solution else math.inf

    def should_stop(self) -> bool:
        return self.request.stop.is_set() or self._control.should_stop()

    def problem(self, stage: int, spent: Floats) -> tuple[Case, Problem]:
        case, offered = self.assets.offer(self._cases[stage], spent)
        return case, problem_of(case, offered)

    def solve(self, stage: int, spent: Floats, effort: int) -> StagePlan:
        """Effort 0 takes the first valid plan; each further one has more time than the last."""
        key = (stage, spent.tobytes())
        known = self._known.get(key, StagePlan(0.0, effort=-1))
        sunk = float(spent.min(axis=1).sum())
        if not np.isfinite(spent).any(axis=1).all():
            return StagePlan(math.inf)
        if known.effort >= effort or known.bound == math.inf or self.should_stop():
            return known
        case, problem = self.problem(stage, spent)
        gap = self.request.gap / 2**effort if effort else ANY_PLAN
        share_s = self._control.time_limit_s / (SOLVES_PER_STAGE * len(self._cases))
        seconds = min(share_s * 3 ** max(effort - 1, 0), self._control.remaining_s + 1e-3)
        request = replace(self.request, gap=max(gap, 2e-7))
        board = solve_static(case, problem, request, Control(seconds), self.board.report)
        plan = replace(known, bound=max(known.bound, sunk + board.bound), effort=effort)
        if board.solution and sunk + board.solution.cost < known.cost:
            uses, cost = self.assets.uses(problem, board.solution), sunk + board.solution.cost
            plan = replace(plan, cost=cost, uses=uses, loss_cost=cost - cost_of(spent, uses).sum())
        self._known[key] = plan
        return plan

    def offer(self, plans: Sequence[StagePlan]) -> float:
        """The present value of serving these plans in turn; inf when no schedule can."""
        if any(plan.uses is None for plan in plans):
            return math.inf
        uses = np.array([plan.uses for plan in plans])
        works = self.assets.schedule(self.assets.free, uses)[1].sum()
        cost = float(works + self.shares @ [plan.loss_cost for plan in plans])
        if cost < self.best_cost:
            self.board.post_plan(Schedule(uses, cost))
        return cost

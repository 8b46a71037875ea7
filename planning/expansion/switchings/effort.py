"""How far to look for a plan of the same cost with fewer switchings."""

from __future__ import annotations

import numpy as np

from planning.arrays import Flags, Ints
from planning.control import Control
from planning.expansion.engines import Run
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import ExpansionProblem
from planning.expansion.sites import NO_PLACEMENT
from planning.expansion.static import Request, final_board, watch
from planning.expansion.switchings.fewest import TOKEN_SHARE, FewestSwitchings
from planning.expansion.tuning import TUNING
from planning.expansion.verify import Solution


def with_fewest_switchings(
    problem: ExpansionProblem,
    solution: Solution,
    request: Request,
    took_s: float,
    any_works: bool,
    judge: Incumbent | None = None,
) -> Solution:
    """Without `any_works`, the plan's line works stay. `judge` may have rules of its own."""
    tuning = TUNING.switchings
    judge = judge or Incumbent(problem)
    if len(problem.sites):
        own = _WithDevices(judge, solution.placement)
        lines = own.lines_of(solution)
        lines = with_fewest_switchings(own.problem, lines, request, took_s, any_works, own)
        return Solution(lines.options, lines.built, lines.cost + own.price, solution.placement)
    seconds = float(np.clip(tuning.time_share * took_s, tuning.least_s, tuning.most_s))
    clock = Control(seconds, request.stop)

    def solve(priced: ExpansionProblem, start: Ints, gap: float, time_share: float) -> Ints:
        if clock.should_stop():
            return start
        run = Run(priced, Control(time_share * clock.remaining_s + 1e-3), gap, request.seed)
        run.start_from(start)
        watch(run.tasks(), run.control, request.stop, lambda: None)
        found = final_board(run).solution
        return found.options if found else start

    fewest = FewestSwitchings(judge, solution)
    fewest.close_spurs()
    fewest.undo_exchanges()
    if fewest.count and not (problem.grid.loss_price.any() or problem.fixed_cost):
        fewest.solve_with_same_lines(solve)
        is_wanted = problem.is_usable.sum() <= tuning.few_branches or request.gap <= TOKEN_SHARE
        if any_works and is_wanted and fewest.count and solution.cost > 0:
            fewest.solve_with_any_works(solve)
    return fewest.solution


class _WithDevices(Incumbent):
    """Another judge, for the plans with these devices. Their price is left out."""

    def __init__(self, judge: Incumbent, placement: Ints) -> None:
        super().__init__(judge.problem.placed(placement))
        self._judge, self._placement = judge, placement
        self.price = judge.problem.sites.cost_of(placement)

    def check(
        self, options: Ints, works: Flags | None = None, placement: Ints = NO_PLACEMENT
    ) -> Solution | None:
        found = self._judge.check(options, works, self._placement)
        return found and self.lines_of(found)

    def lines_of(self, plan: Solution) -> Solution:
        return Solution(plan.options, plan.built, max(plan.cost - self.price, 0.0))

"""One problem, without stages, solved against the clock."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace

import numpy as np

from planning.arrays import Ints
from planning.case.model import Case
from planning.control import Control
from planning.errors import InfeasibleError, NoPlanError
from planning.expansion.diagnosis import (
    closest_plan_faults,
    layout_faults,
    limit_faults,
    with_rules,
)
from planning.expansion.engines import Run
from planning.expansion.offer import Offer
from planning.expansion.problem import Problem
from planning.expansion.scoreboard import Scoreboard
from planning.expansion.switchings import FewestSwitchings
from planning.expansion.verify import Solution

INFEASIBLE = "It is proven that no valid plan exists."
SECONDS_BETWEEN_REPORTS = 0.25
SECONDS_TO_STOP = 1.0
TIE_BREAK_SHARE, TIE_BREAK_S = 0.1, (1.0, 10.0)  # of the time that the plan took; least and most


@dataclass(frozen=True)
class Request:
    gap: float
    engine: str
    seed: int
    stop: threading.Event


def solve_static(
    case: Case,
    problem: Problem,
    request: Request,
    control: Control,
    report: Callable[[], None] | None = None,
) -> Scoreboard[Solution]:
    """The bound is infinite when no plan exists. `control.stop` is used up."""
    run = Run(problem, control, request.gap, request.seed)
    board = run.board
    if layout_faults(case, problem) or limit_faults(case, problem):
        board.post_bound(math.inf)
    elif problem.grid.is_required.any() or problem.is_usable[problem.grid.may_idle].any():
        _watch(run, request, report or board.report)
    else:
        run.proven.offer(np.zeros(0, np.int64))
        board.post_bound(run.proven.cost)
    return _final(run)


def _final(run: Run) -> Scoreboard[Solution]:
    final = run.board.snapshot()
    if run.proven.solution and final.bound >= run.proven.cost * (1.0 - run.gap):
        final.solution = run.proven.solution  # the search may be ahead, but not repeatably
    return final


def with_fewest_switchings(
    problem: Problem, solution: Solution, request: Request, control: Control, any_works: bool
) -> Solution:
    """`control` is the clock of the whole run. Without `any_works`, the plan's works stay."""
    seconds = float(np.clip(TIE_BREAK_SHARE * control.elapsed_s, *TIE_BREAK_S))

    def solve(priced: Problem, start: Ints, gap: float) -> tuple[Ints, bool]:
        run = Run(priced, Control(seconds), gap, request.seed)
        run.start_from(start)
        _watch(run, replace(request, engine="auto"), lambda: None)
        board = _final(run)
        assert board.solution
        return board.solution.options, board.bound >= board.solution.cost * (1.0 - gap)

    fewest = FewestSwitchings(problem, solution)
    fewest.close_spurs()
    fewest.undo_exchanges()
    if fewest.count and not (
        problem.grid.loss_price.any() or problem.fixed_cost or request.stop.is_set()
    ):
        is_proven = fewest.solve_with_same_works(solve)
        if is_proven and any_works and fewest.count and solution.cost > 0:
            fewest.solve_with_any_works(solve)
    return fewest.solution


def proof_of_infeasibility(
    case: Case, offer: Offer, problem: Problem, stage: str = ""
) -> InfeasibleError:
    causes = layout_faults(case, problem)
    causes = causes or limit_faults(case, problem) + closest_plan_faults(case, offer, problem)
    causes = with_rules(case, causes)
    if stage:
        causes = [replace(cause, message=f'Stage "{stage}": {cause.message}') for cause in causes]
    return InfeasibleError(INFEASIBLE, causes)


def out_of_time(
    case: Case, offer: Offer, problem: Problem, request: Request, seconds: float
) -> NoPlanError:
    is_auto = request.engine == "auto"
    return NoPlanError(
        f"No valid plan was found in {seconds:.1f} s. One may still exist: "
        f"allow more time{'' if is_auto else ', or use the auto engine'}.",
        with_rules(case, closest_plan_faults(case, offer, problem)) if is_auto else (),
    )


def _watch(run: Run, request: Request, report: Callable[[], None]) -> None:
    """Solvers work in threads, so that this one is free for progress, Stop and Ctrl-C."""
    control = run.control
    pool = ThreadPoolExecutor()
    futures = [pool.submit(task) for task in run.tasks(request.engine)]
    try:
        while not request.stop.is_set() and not control.should_stop():
            if wait(futures, SECONDS_BETWEEN_REPORTS, FIRST_COMPLETED).done:
                break
            report()
    finally:
        control.stop.set()
        pool.shutdown(wait=False)
    # A solver deep in one long step is left to notice the stop by itself.
    for future in wait(futures, SECONDS_TO_STOP).done:
        future.result()
    report()

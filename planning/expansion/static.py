"""One problem, without stages, solved against the clock."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np

from planning.case.model import Case
from planning.control import Control
from planning.errors import InfeasibleError, NoPlanError
from planning.expansion.devices.listing import by_price
from planning.expansion.diagnosis import (
    closest_plan_faults,
    layout_faults,
    limit_faults,
    with_rules,
)
from planning.expansion.engines import Run
from planning.expansion.guide import UNGUIDED, Guide
from planning.expansion.offer import Offer
from planning.expansion.problem import ExpansionProblem
from planning.expansion.scoreboard import Scoreboard
from planning.expansion.tuning import TUNING
from planning.expansion.verify import Solution

INFEASIBLE = "It is proven that no valid plan exists."


@dataclass(frozen=True)
class Request:
    gap: float
    seed: int
    stop: threading.Event
    solver: str = ""  # of the misocp engine; the auto engine has none

    @property
    def engine(self) -> str:
        return "misocp" if self.solver else "auto"


def solve_static(
    case: Case,
    problem: ExpansionProblem,
    request: Request,
    control: Control,
    report: Callable[[], None] | None = None,
    guide: Guide = UNGUIDED,
) -> Scoreboard[Solution]:
    """The bound is infinite when no plan exists. `control.stop` is used up."""
    run = Run(problem, control, request.gap, request.seed, request.solver)
    board = run.board
    if has_certain_faults(case, problem):
        board.post_bound(math.inf)
    elif problem.grid.is_required.any() or problem.is_usable[problem.generous.grid.may_idle].any():
        # With losses free, a network that holds as it stands needs no search.
        if not problem.grid.loss_price.any():
            run.start_from(
                problem.grid.option_start[:-1][problem.graph.is_closed & problem.is_usable]
            )
        run.follow(guide)
        if not (guide.outlines and (run.is_settled or request.stop.is_set())):
            watch(run.tasks(), control, request.stop, report or board.report)
    else:
        for price, placement in by_price(problem.useful_sites):
            if price >= run.proven.cost:
                break
            run.proven.offer(np.zeros(0, np.int64), placement=placement)
        board.post_bound(run.proven.cost)
    return final_board(run)


def has_certain_faults(case: Case, problem: ExpansionProblem) -> bool:
    return bool(layout_faults(case, problem) or limit_faults(case, problem))


def final_board(run: Run) -> Scoreboard[Solution]:
    final = run.board.snapshot()
    if run.proven.cost < math.inf and final.bound >= run.proven.cost * (1.0 - run.gap):
        final.solution = run.proven.solution  # the search may be ahead, but not repeatably
    return final


def proof_of_infeasibility(case: Case, offer: Offer, problem: ExpansionProblem) -> InfeasibleError:
    causes = layout_faults(case, problem)
    causes = causes or limit_faults(case, problem) + closest_plan_faults(case, offer, problem)
    return InfeasibleError(INFEASIBLE, with_rules(case, causes))


def out_of_time(case: Case, offer: Offer, problem: ExpansionProblem, seconds: float) -> NoPlanError:
    return NoPlanError(
        f"No valid plan was found in {seconds:.1f} s. One may still exist: allow more time.",
        with_rules(case, closest_plan_faults(case, offer, problem)),
    )


def watch(
    tasks: list[Callable[[], None]],
    control: Control,
    stop: threading.Event,
    report: Callable[[], None],
) -> None:
    """Solvers work in threads, so that this one is free for progress, Stop and Ctrl-C."""
    pool = ThreadPoolExecutor()
    futures = [pool.submit(task) for task in tasks]
    try:
        while not stop.is_set() and not control.should_stop():
            if wait(futures, TUNING.engine.between_reports_s, FIRST_COMPLETED).done:
                break
            report()
    finally:
        control.stop.set()
        pool.shutdown(wait=False)
    # A solver deep in one long step is left to notice the stop by itself.
    for future in wait(futures, TUNING.engine.time_to_stop_s).done:
        future.result()
    report()

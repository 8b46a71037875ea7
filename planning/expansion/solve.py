"""`expand`: check the request, run an engine against the clock, and hand back its plan."""

from __future__ import annotations

import math
import threading
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait

import numpy as np

from planning.case.model import Case
from planning.control import DEFAULT_GAP, DEFAULT_TIME_LIMIT_S, Control, ProgressCallback
from planning.errors import InfeasibleError, InputError, NoPlanError, Problem
from planning.expansion.diagnosis import closest_plan_faults, layout_faults, limit_faults
from planning.expansion.engines import Run
from planning.expansion.incumbent import ROUNDING
from planning.expansion.problem import problem_of
from planning.expansion.result import plan_of
from planning.expansion.warm_up import warm_up
from planning.plan import Plan

ENGINES = ("auto", "misocp")
INFEASIBLE = "It is proven that no valid plan exists."
SECONDS_BETWEEN_REPORTS = 0.25
SECONDS_TO_STOP = 1.0


def expand(
    case: Case,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    gap: float = DEFAULT_GAP,
    engine: str = "auto",
    seed: int = 0,
    on_progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """The cheapest valid radial plan found within `time_limit` seconds, with a lower bound.

    The run ends early once the plan is within the share `gap` of the bound, or when `stop` is
    set. Raises InfeasibleError if no plan can exist, and NoPlanError if none was found in time.
    """
    _check_request(gap, engine, seed)
    control = Control(time_limit, on_progress=on_progress)
    problem = problem_of(case)
    control.report("expansion", message="Preparing the solver")
    with control.paused():
        warm_up()
    gap = max(gap, 2 * ROUNDING)
    run = Run(problem, control, gap, seed)
    board = run.board
    if causes := layout_faults(case, problem):
        raise InfeasibleError(INFEASIBLE, causes)
    if causes := limit_faults(case, problem):
        raise InfeasibleError(INFEASIBLE, causes + closest_plan_faults(case, problem))
    if problem.grid.is_required.any():
        _watch(run, engine, stop or threading.Event())
    else:
        run.proven.offer(np.zeros(0, np.int64))
        board.post_bound(run.proven.cost)

    is_proven = board.bound >= run.proven.cost * (1.0 - gap)
    solution = run.proven.solution if is_proven and run.proven.solution else board.solution
    if solution is None and board.bound == math.inf:
        raise InfeasibleError(INFEASIBLE, closest_plan_faults(case, problem))
    if solution is None:
        raise NoPlanError(
            f"No valid plan was found in {run.control.elapsed_s:.1f} s. One may still exist: "
            f"allow more time{'' if engine == 'auto' else ', or use the auto engine'}.",
            closest_plan_faults(case, problem) if engine == "auto" else (),
        )
    return plan_of(
        case,
        problem,
        solution,
        bound=board.bound,
        gap=gap,
        engine=engine,
        seconds=run.control.elapsed_s,
        history=list(board.history),
    )


def _watch(run: Run, engine: str, stop: threading.Event) -> None:
    """Solvers work in threads, so that this one is free for progress, Stop and Ctrl-C."""
    control = run.control
    pool = ThreadPoolExecutor()
    futures = [pool.submit(task) for task in run.tasks(engine)]
    try:
        while not stop.is_set() and not control.should_stop():
            if wait(futures, SECONDS_BETWEEN_REPORTS, FIRST_COMPLETED).done:
                break
            run.board.report()
    finally:
        control.stop.set()
        pool.shutdown(wait=False)
    # A solver deep in one long step is left to notice the stop by itself.
    for future in wait(futures, SECONDS_TO_STOP).done:
        future.result()
    run.board.report()


def _check_request(gap: float, engine: str, seed: int) -> None:
    problems = []
    if not 0 <= gap < 1:
        problems.append(Problem(f"The gap is {gap:g}.", "Give a share from 0 to 1: 0.01 is 1 %."))
    if engine not in ENGINES:
        problems.append(Problem(f'There is no engine "{engine}".', f"Use {' or '.join(ENGINES)}."))
    if seed < 0:
        problems.append(Problem(f"The seed is {seed}.", "Give a whole number from 0."))
    if problems:
        raise InputError(problems)

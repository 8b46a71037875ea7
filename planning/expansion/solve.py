"""`expand`: check the request, run an engine against the clock, and hand back its plan."""

from __future__ import annotations

import math
import threading

from planning.case.model import Case
from planning.control import DEFAULT_GAP, DEFAULT_TIME_LIMIT_S, Control, ProgressCallback
from planning.errors import InputError, Problem
from planning.expansion.cone.scip import check_magnitudes
from planning.expansion.design import design_of
from planning.expansion.offer import offer_of
from planning.expansion.problem import problem_for
from planning.expansion.result import plan_of
from planning.expansion.stages.run import infeasible_stage, solve_stages
from planning.expansion.stages.solver import StageSolver
from planning.expansion.static import (
    Request,
    out_of_time,
    proof_of_infeasibility,
    solve_static,
)
from planning.expansion.switchings.effort import with_fewest_switchings
from planning.expansion.warm_up import warm_up
from planning.investments.design import Design
from planning.network.conditions import conditions_of
from planning.network.model import network_of
from planning.plan import Plan
from planning.security.rule import with_security

ENGINES = ("auto", "misocp")
LEAST_GAP = 1e-6  # the solvers' own rounding


def expand(
    case: Case,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    gap: float = DEFAULT_GAP,
    engine: str = "auto",
    seed: int = 0,
    security: str | None = None,
    on_progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """The cheapest valid radial plan found within `time_limit` seconds, with a lower bound.

    It holds in every scenario of the case, and with stages has the least present value.
    The run ends early once the plan is within the share `gap` of the bound, or when `stop` is
    set. Raises InfeasibleError if no plan can exist, and NoPlanError if none was found in time.
    """
    check_request(gap, engine, seed)
    case = with_security(case, security)
    control = Control(time_limit, on_progress=on_progress)
    network = network_of(case)
    offer = offer_of(case, network.graph)
    problem = problem_for(network, conditions_of(case), offer, case.settings)
    if engine == "misocp":
        check_magnitudes(case, problem)
    control.report("expansion", message="Preparing the solver")
    with control.paused():
        warm_up()
    request = Request(max(gap, LEAST_GAP), engine, seed, stop or threading.Event())
    designs: list[Design] = []
    if case.stages is None:
        board = solve_static(case, problem, request, control)
        baselines, bound, history = {}, board.bound * problem.cost_unit, board.history
        if solution := board.solution:
            is_optimal = board.bound >= solution.cost * (1.0 - DEFAULT_GAP)
            solution = with_fewest_switchings(
                problem, solution, request, control.elapsed_s, is_optimal
            )
            designs = [design_of(case, offer, problem, solution)]
        elif bound == math.inf:
            raise proof_of_infeasibility(case, offer, problem)
    else:
        solver = StageSolver(case, network, offer, request, control)
        baselines = solve_stages(solver)
        bound, history = solver.board.bound, solver.board.history
        if solver.board.solution:
            designs = solver.designs(solver.board.solution.uses)
        elif bound == math.inf:
            raise infeasible_stage(case, solver)
    if not designs:
        raise out_of_time(case, offer, problem, request, control.elapsed_s)
    return plan_of(
        case,
        designs,
        bound=bound,
        gap=request.gap,
        engine=engine,
        seconds=control.elapsed_s,
        history=history,
        baselines=baselines,
    )


def check_request(gap: float, engine: str, seed: int) -> None:
    problems = []
    if not 0 <= gap < 1:
        problems.append(Problem(f"The gap is {gap:g}.", "Give a share from 0 to 1: 0.01 is 1 %."))
    if engine not in ENGINES:
        problems.append(Problem(f'There is no engine "{engine}".', f"Use {' or '.join(ENGINES)}."))
    if seed < 0:
        problems.append(Problem(f"The seed is {seed}.", "Give a whole number from 0."))
    if problems:
        raise InputError(problems)

"""The cheapest valid plan, with or without stages, whatever an outage would do to it."""

from __future__ import annotations

import math
from collections.abc import Sequence

from planning.case.model import Case
from planning.control import DEFAULT_GAP, Control
from planning.expansion.cone.magnitudes import check_magnitudes
from planning.expansion.design import design_of, selection_of
from planning.expansion.guide import Guide, Outline
from planning.expansion.offer import offer_of
from planning.expansion.problem import problem_for
from planning.expansion.result import plan_of
from planning.expansion.stages.run import infeasible_stages, solve_stages
from planning.expansion.stages.solver import StageSolver
from planning.expansion.static import Request, out_of_time, proof_of_infeasibility, solve_static
from planning.expansion.switchings.effort import with_fewest_switchings
from planning.investments.design import Design
from planning.network.conditions import conditions_of
from planning.network.model import network_of
from planning.plan import Plan


def least_cost_plan(
    case: Case, request: Request, control: Control, start: Sequence[Outline] = ()
) -> Plan:
    """`start` has an outline for each stage."""
    network = network_of(case)
    offer = offer_of(case, network.graph)
    problem = problem_for(network, conditions_of(case), offer, case.settings)
    if request.solver:
        check_magnitudes(case, problem)
    control.report("expansion", message="Preparing the solver")
    designs: list[Design] = []
    if case.stages is None:
        board = solve_static(case, problem, request, control, guide=Guide(start))
        baselines, bound, history = {}, board.bound * problem.cost_unit, board.history
        if solution := board.solution:
            is_optimal = board.bound >= solution.cost * (1.0 - DEFAULT_GAP)
            solution = with_fewest_switchings(
                problem, solution, request, control.elapsed_s, is_optimal
            )
            designs = [design_of(case, offer, selection_of(problem, solution))]
        elif bound == math.inf:
            raise proof_of_infeasibility(case, offer, problem)
    else:
        solver = StageSolver(case, network, offer, request, control)
        solver.start_from(start)
        baselines = solve_stages(solver)
        bound, history = solver.board.bound, solver.board.history
        if solver.board.solution:
            designs = solver.designs(solver.board.solution.uses)
        elif bound == math.inf:
            raise infeasible_stages(case, offer, solver)
    if not designs:
        raise out_of_time(case, offer, problem, control.elapsed_s)
    return plan_of(
        case,
        designs,
        bound=bound,
        request=request,
        seconds=control.elapsed_s,
        history=history,
        baselines=baselines,
    )

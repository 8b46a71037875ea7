"""From a user's model to a checked plan."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from planning.case.model import Case
from planning.control import Control
from planning.errors import InfeasibleError, NoPlanError
from planning.expansion.design import design_of, selection_of
from planning.expansion.guide import Guide
from planning.expansion.open_model.additions import Additions
from planning.expansion.open_model.building import Origin, origin_of
from planning.expansion.open_model.radial import solve_radial
from planning.expansion.open_model.secure import confinement_of, secure_candidate
from planning.expansion.open_model.values import Candidate, candidate_of
from planning.expansion.result import plan_of
from planning.expansion.secure.engine import solve_secure
from planning.expansion.secure_plan import Found, least_cost_start, secure_plan_of
from planning.expansion.static import (
    Request,
    has_certain_faults,
    out_of_time,
    proof_of_infeasibility,
)
from planning.plan import Plan

NAMES_SHOWN = 8


def own_model_plan(case: Case, pyomo: Any, request: Request, control: Control) -> Plan:
    """The plan is also left in the model's variables, with the flows of its AC check."""
    origin = origin_of(pyomo, case)
    additions = Additions(origin, control)
    if has_certain_faults(case, origin.problem):
        raise proof_of_infeasibility(case, origin.offer, origin.problem)
    control.report("expansion", message="Preparing the solver")
    solve = _secure if origin.secure else _radial
    plan, candidate = solve(case, origin, additions, request, control)
    additions.load(candidate)
    return replace(plan, added_constraints=additions.names)


def _radial(
    case: Case, origin: Origin, additions: Additions, request: Request, control: Control
) -> tuple[Plan, Candidate]:
    board, problem = solve_radial(origin, additions, request, control), origin.problem
    if not (found := board.solution):
        if additions.names:
            raise _without_a_plan("valid", board.bound, additions, control)
        if board.bound == math.inf:
            raise proof_of_infeasibility(case, origin.offer, problem)
        raise out_of_time(case, origin.offer, problem, control.elapsed_s)
    plan = plan_of(
        case,
        [design_of(case, origin.offer, selection_of(problem, found))],
        bound=board.bound * problem.cost_unit,
        request=request,
        seconds=control.elapsed_s,
        history=board.history,
        baselines={},
    )
    return plan, candidate_of(origin, found.options, found.built, found.placement)


def _secure(
    case: Case, origin: Origin, additions: Additions, request: Request, control: Control
) -> tuple[Plan, Candidate]:
    """The least-cost plan ignores the additions: it is still a bound, but no longer a price."""
    problem, unit = origin.secure, origin.problem.cost_unit
    assert problem
    least, confinement = least_cost_start(case, request, control), confinement_of(origin, additions)
    guide = Guide(floor=least.bound if least else 0.0)
    board = solve_secure(problem, request, control, guide=guide, confinement=confinement).board
    board.bound = guide.floor / unit if additions.has_guessed else board.bound
    if not (found := board.solution):
        raise _without_a_plan("secure", board.bound, additions, control)
    design = design_of(case, origin.offer, problem.selection_of(found.scheme))
    outcome = Found([design], [found.witnesses], board.bound * unit, board.history, {})
    plan = secure_plan_of(case, outcome, request, control, None if additions.names else least)
    return plan, secure_candidate(problem, found.scheme)


def _without_a_plan(
    kind: str, bound: float, additions: Additions, control: Control
) -> InfeasibleError | NoPlanError:
    names = ", ".join(additions.names[:NAMES_SHOWN]) + " and more" * (
        len(additions.names) > NAMES_SHOWN
    )
    plan = f"{kind} plan" + f" that meets the added constraints ({names})" * bool(names)
    if bound == math.inf:
        advice = "Loosen them, or plan" if names else "Plan"
        return InfeasibleError(
            f"It is proven that there is no {plan}. {advice} without the model to see any causes."
        )
    return NoPlanError(
        f"No {plan} was found in {control.elapsed_s:.1f} s. One may still exist: allow more time."
    )

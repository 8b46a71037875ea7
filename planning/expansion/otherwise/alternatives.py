"""A plan with the next cheapest plans that have other works."""

from __future__ import annotations

import math
from dataclasses import replace

from planning.control import Control
from planning.expansion.otherwise.finishing import (
    candidate_in,
    plan_from,
    tidied,
    time_to_finish_s,
)
from planning.expansion.otherwise.ranking import TASK, Ranking
from planning.expansion.otherwise.solver import Candidate, Solver
from planning.expansion.result import plan_of
from planning.expansion.secure_plan import Found, secure_plan_of
from planning.expansion.static import Request
from planning.plan import Plan
from planning.words import counted

NO_FURTHER_PLAN = "No further plan"  # how the note on too few alternatives begins


def with_alternatives(
    plan: Plan, count: int, request: Request, control: Control, may_lose: bool = False
) -> Plan:
    """If the plan `may_lose`, a cheaper one that turns up takes its place. Else that comes first
    among the alternatives."""
    solver = Solver(plan.original, request, control)
    own = candidate_in(plan, solver)
    ranking = Ranking(solver, own, plan.bound, count, may_lose, control)
    ranking.run(time_to_finish_s(count, control))
    head, *others = ranking.listed
    if head is not own:
        plan = _in_place_of(plan, tidied(head, solver, control), request, control)
    alternatives = []
    for place, found in enumerate(others, 1):
        control.report(TASK, message=f"Checking plan {place} of {len(others)}")
        before = "the plan" + f" and {counted(place - 1, 'alternative')}" * (place > 1)
        condition = f"other works than {before}"
        found = tidied(found, solver, control)
        alternatives.append(plan_from(found, ranking.bound(place), condition, request, control))
    notes = [note for note in plan.notes if not note.startswith(NO_FURTHER_PLAN)]
    if len(others) < count:
        is_all = ranking.bound(len(others) + 1) == math.inf
        finding = "exists" if is_all else "was found in time, though one may exist"
        listed = f"Alternatives listed: {len(others)} of the {count} asked for."
        notes.append(f"{NO_FURTHER_PLAN} with other works {finding}. {listed}")
    return replace(plan, alternatives=tuple(alternatives), notes=tuple(notes))


def _in_place_of(plan: Plan, head: Candidate, request: Request, control: Control) -> Plan:
    case, history = plan.original, plan.history.to_numpy().tolist()
    if plan.security:
        found = Found(head.designs, head.witnesses, plan.bound, history, plan.baselines)
        better = secure_plan_of(case, found, request, control, plan.least_cost)
    else:
        better = plan_of(
            case,
            head.designs,
            bound=plan.bound,
            request=request,
            seconds=control.elapsed_s,
            history=history,
            baselines=plan.baselines,
        )
    return replace(better, notes=plan.notes)

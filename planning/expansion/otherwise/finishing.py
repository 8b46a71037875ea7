"""Between the plans that users hold and the candidates of a restricted solve."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from planning.case.model import Case
from planning.control import Control
from planning.expansion.otherwise.billed import designs_in, witnesses_in
from planning.expansion.otherwise.solver import Candidate, Solver
from planning.expansion.result import plan_of
from planning.expansion.static import Request
from planning.expansion.tuning import TUNING
from planning.investments.design import Design
from planning.plan import Plan, Stage
from planning.security.verdict import check_security


def candidate_in(plan: Plan, solver: Solver) -> Candidate:
    designs, menu = designs_in(plan), solver.menu
    return Candidate(
        menu.case, plan.total_cost, designs, witnesses_in(plan), menu.states_of(designs)
    )


def time_to_finish_s(plans: int, control: Control) -> float:
    tuning = TUNING.otherwise
    return min(tuning.finishing_share * control.time_limit_s, tuning.finishing_s * (plans + 1))


def tidied(found: Candidate, solver: Solver, control: Control) -> Candidate:
    """With the fewest switchings that cost no more, while there is time to look for them."""
    if found.case.settings.security != "none" or control.should_stop():
        return found
    tidy = solver.check(found.states, found.outlines, tidies=True)
    return (
        tidy if tidy and tidy.idle_line is None and tidy.cost <= found.cost * (1 + 1e-9) else found
    )


def plan_from(
    found: Candidate, bound: float, condition: str, request: Request, control: Control
) -> Plan:
    """`bound` is of the plans that meet `condition`. The bill names no outages: finding them takes
    longer than all the rest."""

    def judge(
        number: int, before: Case, design: Design, stage: Stage, bill: pd.DataFrame
    ) -> tuple[Stage, pd.DataFrame]:
        clock = Control(min(control.remaining_s, TUNING.otherwise.finishing_s) + 1e-3, request.stop)
        verdict = check_security(stage.case, clock, found.witnesses[number])
        if not verdict.secure:
            raise AssertionError("A plan passed one check of its outages, and not the other.")
        return replace(stage, security=verdict), bill

    plan = plan_of(
        found.case,
        found.designs,
        bound=min(bound, found.cost),
        request=replace(request, solver=""),
        seconds=control.elapsed_s,
        history=[],
        baselines={},
        judge=None if found.case.settings.security == "none" else judge,
    )
    return replace(plan, added_constraints=(condition,))

"""The cheapest secure plan, with or without stages, beside the least-cost one."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from planning.case import futures
from planning.case.model import Case
from planning.control import Control, Progress, ProgressCallback
from planning.errors import Cause, InfeasibleError, NoPlanError
from planning.expansion.cone.magnitudes import check_magnitudes
from planning.expansion.design import design_of, selection_in
from planning.expansion.guide import Guide, Outline
from planning.expansion.least_cost import least_cost_plan
from planning.expansion.offer import Offer
from planning.expansion.result import plan_of
from planning.expansion.secure.causes import outage_causes
from planning.expansion.secure.gate import SecureSolution
from planning.expansion.secure.placements import solve_secure_with_devices
from planning.expansion.secure.problem import SecureProblem, secure_problem_of
from planning.expansion.secure.reasons import outage_columns
from planning.expansion.stages.run import solve_stages
from planning.expansion.stages.solver import ANY_PLAN, StageSolver
from planning.expansion.static import Request, out_of_time
from planning.expansion.tuning import TUNING
from planning.investments.design import Design
from planning.plan import Plan, Stage
from planning.security.rule import with_security
from planning.security.verdict import Hints, check_security

NO_SECURE_PLAN = "It is proven that no plan is secure."


class Found(NamedTuple):
    designs: Sequence[Design]  # per stage
    witnesses: Sequence[Hints]
    bound: float
    history: Sequence[tuple[float, float, float]]
    baselines: Mapping[str, float | None]


def secure_plan(
    case: Case, request: Request, control: Control, start: Sequence[Outline] = ()
) -> Plan:
    """`start` has an outline for each stage."""
    problem, offer = secure_problem_of(case)
    if request.solver:
        check_magnitudes(case, problem.normal)
    control.report("expansion", message="Preparing the solver")
    least = least_cost_start(case, request, control, start)
    if case.stages is None:
        found = _in_one_stage(case, problem, offer, least, start, request, control)
    else:
        found = _in_stages(case, problem, offer, least, start, request, control)
    return secure_plan_of(case, found, request, control, least)


def secure_plan_of(
    case: Case, found: Found, request: Request, control: Control, least: Plan | None
) -> Plan:
    plan = _plan(case, found, request, control)
    if not all(stage.security and stage.security.secure for stage in plan.stages or [plan]):
        raise AssertionError("A plan passed one check of its outages, and not the other.")
    return replace(plan, least_cost=least)


def _in_words(control: Control) -> ProgressCallback:
    """Passes on the messages of a step with a clock of its own, at the time of the whole run."""
    return lambda progress: control.report(progress.task, message=progress.message)


def least_cost_start(
    case: Case, request: Request, control: Control, start: Sequence[Outline] = ()
) -> Plan | None:
    """Raises `InfeasibleError` if no plan is even valid."""

    def report(_: Progress) -> None:
        control.report("expansion", message="Finding the least-cost plan, to start from")

    seconds = min(TUNING.secure.least_cost_share * control.time_limit_s, TUNING.secure.least_cost_s)
    request = replace(request, gap=min(request.gap, TUNING.secure.least_cost_gap), solver="")
    try:
        clock = Control(seconds, None, report)
        return least_cost_plan(with_security(case, "none"), request, clock, start)
    except NoPlanError:
        return None


def _in_one_stage(
    case: Case,
    problem: SecureProblem,
    offer: Offer,
    least: Plan | None,
    start: Sequence[Outline],
    request: Request,
    control: Control,
) -> Found:
    def found(solution: SecureSolution, bound: float) -> Found:
        design = design_of(case, offer, problem.selection_of(solution.scheme, solution.placement))
        return Found([design], [solution.witnesses], bound, board.history, {})

    unit, valid = problem.normal.cost_unit, selection_in(least.case, offer) if least else None
    guide = Guide(start, least.bound if least else 0.0)
    outcome = solve_secure_with_devices(case, problem, request, control, valid, guide)
    board, seconds = outcome.board, control.elapsed_s
    if board.solution:
        return found(board.solution, board.bound * unit)
    is_proven = board.bound == math.inf
    if outcome.closest is None:
        no_plan = out_of_time(case, offer, problem.normal, seconds)
        raise InfeasibleError(NO_SECURE_PLAN, no_plan.causes) if is_proven else no_plan
    closest = _plan(case, found(outcome.closest, 0.0)._replace(history=[]), request, control)
    assert closest.security
    if closest.security.secure:  # the verdict's search did better than this one
        return found(outcome.closest, min(board.bound * unit, closest.total_cost) * (not is_proven))
    placed = problem.placed(outcome.closest.placement)
    causes = outage_causes(case, placed, outcome.closest, closest.security)
    closest = replace(closest, status="feasible", least_cost=least)
    if is_proven:
        raise InfeasibleError(NO_SECURE_PLAN, causes, closest)
    message = f"No secure plan was found in {seconds:.1f} s. One may still exist: allow more time."
    raise NoPlanError(message, causes, closest)


def _in_stages(
    case: Case,
    problem: SecureProblem,
    offer: Offer,
    least: Plan | None,
    start: Sequence[Outline],
    request: Request,
    control: Control,
) -> Found:
    solver = StageSolver(case, problem.network, offer, request, control)
    solver.start_from(start)
    baselines, board = solve_stages(solver), solver.board
    if schedule := board.solution:
        bound = max(board.bound, least.bound if least else 0.0)
        designs = solver.designs(schedule.uses)
        return Found(designs, schedule.witnesses, bound, board.history, baselines)
    raise _failed_stage(case, board.bound == math.inf, request, control)


def _failed_stage(
    case: Case, is_proven: bool, request: Request, control: Control
) -> InfeasibleError | NoPlanError:
    """What stands in the way is sought in every stage as a case of its own, the last one first."""
    tuning = TUNING.secure
    not_found = f"No secure plan was found in {control.elapsed_s:.1f} s. Allow more time."
    wanted_s = max(tuning.diagnosis_share * control.time_limit_s, control.remaining_s)
    clock = Control(min(wanted_s, tuning.diagnosis_s))
    causes: list[Cause] = []
    failures: list[InfeasibleError | NoPlanError] = []
    for number, name in reversed(list(enumerate(futures.stage_names(case)))):
        if failures and (clock.should_stop() or request.stop.is_set()):
            break
        alone = replace(futures.stage_case(case, number), name=f"{case.name}, stage {name} alone")
        seconds = clock.remaining_s * (tuning.failed_stage_share if number else 1.0)
        try:
            own_clock = Control(seconds + 1e-3, None, _in_words(control))
            secure_plan(alone, replace(request, gap=ANY_PLAN), own_clock)
        except (InfeasibleError, NoPlanError) as error:
            failures.append(error)
            causes += [
                replace(cause, message=f'Stage "{name}" alone: {cause.message}', is_certain=False)
                for cause in error.causes
            ]
    if failures and is_proven:  # a stage alone proves nothing: it cannot build, then reconductor
        return InfeasibleError(NO_SECURE_PLAN, causes, failures[0].closest)
    if failures:
        return NoPlanError(not_found, causes, failures[0].closest)
    if is_proven:
        return InfeasibleError(
            f"{NO_SECURE_PLAN} No sequence of the allowed works serves every stage."
        )
    return NoPlanError(f"{not_found} Each stage alone has one.")


def _plan(case: Case, found: Found, request: Request, control: Control) -> Plan:
    def judge(
        number: int, before: Case, design: Design, stage: Stage, bill: pd.DataFrame
    ) -> tuple[Stage, pd.DataFrame]:
        witnesses = found.witnesses[number]
        clock = Control(TUNING.secure.verdict_s, request.stop, _in_words(control))
        stage = replace(stage, security=check_security(stage.case, clock, witnesses))
        columns = outage_columns(futures.stage_case(before, number), design, witnesses, clock)
        bill = bill.assign(
            **{name: pd.Series(cells, dtype=object) for name, cells in columns.items()}
        )
        if case.scenarios is not None:
            bill.loc[bill["outage"] != "", "binding_scenario"] = futures.peak_scenario(stage.case)
        return stage, bill

    return plan_of(
        case,
        found.designs,
        bound=found.bound,
        request=request,
        seconds=control.elapsed_s,
        history=found.history,
        baselines=found.baselines,
        judge=judge,
    )

"""From the steps that a solver chose to the plan.

Every figure comes from a fresh power flow of the tables that the planner gets.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from planning.case import futures
from planning.case.model import Case
from planning.expansion.binding import binding_scenarios
from planning.expansion.step import Step, bill_of_works, branch_states, built_case
from planning.investments.plan import Plan, Stage
from planning.powerflow.solve import power_flow


def plan_of(
    case: Case,
    steps: Sequence[Step],
    *,
    bound: float,
    gap: float,
    engine: str,
    seconds: float,
    history: Iterable[tuple[float, float, float]],
    baselines: Mapping[str, float | None],
) -> Plan:
    """`steps` has one for each stage."""
    built, stages, bills = case, [], []
    for number, step in enumerate(steps):
        before, built = built, built_case(built, step)
        stage, bill = _stage(number, before, step, built)
        stages.append(stage)
        bills.append(bill)
    substation_cost = sum(stage.substation_cost * stage.discount_factor for stage in stages)
    branch_cost = sum(stage.branch_cost * stage.discount_factor for stage in stages)
    loss_cost = sum(stage.loss_cost for stage in stages)
    total_cost = substation_cost + branch_cost + loss_cost
    bound = min(bound, total_cost)
    reached_gap = (total_cost - bound) / total_cost if total_cost > 0 else 0.0
    trace = pd.DataFrame(
        [*history, (seconds, total_cost, bound)], columns=["seconds", "cost", "bound"]
    )
    return Plan(
        original=case,
        case=built,
        status="optimal" if reached_gap <= gap * (1 + 1e-6) else "feasible",
        total_cost=total_cost,
        substation_cost=substation_cost,
        branch_cost=branch_cost,
        loss_cost=loss_cost,
        bound=bound,
        gap=reached_gap,
        seconds=seconds,
        first_plan_seconds=float(trace["seconds"][trace["cost"].notna()].iloc[0]),
        engine=engine,
        works=pd.concat([bill for bill in bills if len(bill)] or bills[:1], ignore_index=True),
        branches=branch_states(case, built),
        flow=stages[-1].flow,
        history=trace.assign(
            cost=trace["cost"].clip(total_cost), bound=trace["bound"].clip(0, bound)
        ),
        flows=stages[-1].flows,
        stages=() if case.stages is None else tuple(stages),
        # A baseline that is this very plan was priced apart, and may differ by rounding.
        baselines={
            name: total_cost if cost and math.isclose(cost, total_cost, rel_tol=1e-7) else cost
            for name, cost in baselines.items()
        },
    )


def _stage(number: int, before: Case, step: Step, built: Case) -> tuple[Stage, pd.DataFrame]:
    name, case = list(futures.stage_cases(built).items())[number]
    flows = {scenario: power_flow(one) for scenario, one in futures.scenario_cases(case).items()}
    for flow in flows.values():
        if flow.violations:
            raise AssertionError(f"A plan passed one AC check, not the other: {flow.violations[0]}")
    losses_kw = futures.scenario_weights(case) @ [flow.losses_kw for flow in flows.values()]
    bill = bill_of_works(before, step)
    is_line = bill["added_kva"].isna()
    stage = Stage(
        name=name,
        year=0.0 if built.stages is None else float(sorted(built.stages["year"])[number]),
        case=case,
        branches=branch_states(before, built),
        flow=flows[futures.peak_scenario(case)],
        flows={} if case.scenarios is None else flows,
        substation_cost=float(bill["cost"][~is_line].sum()),
        branch_cost=float(bill["cost"][is_line].sum()),
        discount_factor=float(futures.discount_factors(built)[number]),
        loss_cost=float(
            futures.stage_shares(built)[number] * case.settings.loss_cost_per_kw * losses_kw
        ),
    )
    if case.scenarios is not None:
        bill["binding_scenario"] = pd.Series(
            binding_scenarios(before, step, case, flows), dtype=object
        )
    if built.stages is not None:
        bill = bill.assign(
            stage=name, year=stage.year, present_value=bill["cost"] * stage.discount_factor
        )
    return stage, bill

"""A plan's scenarios and stages."""

from __future__ import annotations

import math

import pandas as pd

from planning.case.model import Case
from planning.investments.plan import Plan, Stage
from planning.powerflow.result import PowerFlow
from planning.presentation.numbers import money
from planning.study.futures import BASELINES, savings

BINDING_NOTE = (
    "A work's binding scenario is the one that fails worst with the line's cheapest option. Where "
    "that option would hold, and for a substation, it is the one that loads it most."
)


def has_futures(case: Case) -> bool:
    """More than one peak of demand to plan for."""
    has_tables = case.scenarios is not None or case.stages is not None
    return has_tables or bool(case.buses["generation_kw"].any())


def stage_label(stage: Stage) -> str:
    year = f"{stage.year:g}"
    return year if stage.name == year else f"{stage.name} (year {year})"


def present_value_note(plan: Plan) -> str:
    rate_pct = 100 * (plan.case.settings.discount_rate or 0.0)
    return (
        f"Present values are for year {plan.stages[0].year:g}, discounted at {rate_pct:g} % "
        "a year. The bill of works gives costs as spent."
    )


def saving_sentences(plan: Plan) -> list[str]:
    currency, sentences = plan.case.settings.currency, []
    for name, saving in savings(plan).items():
        baseline = BASELINES[name]
        if saving is None:
            sentences.append(f"No valid plan was found by {baseline}.")
        elif round(saving, 2) <= 0:
            sentences.append(f"It saves nothing over {baseline}.")
        else:
            share_pct = 100 * saving / (plan.total_cost + saving)
            amount = f"{money(saving, currency)} ({share_pct:.1f} %)"
            sentences.append(f"It saves {amount} over {baseline}.")
    return sentences


def extremes(plan: Plan) -> pd.DataFrame:
    """The AC power flow's worst values, a row per stage and scenario."""
    return pd.DataFrame(
        {
            "stage": stage,
            "scenario": scenario,
            "lowest_pu": flow.min_voltage_pu,
            "highest_pu": flow.max_voltage_pu,
            "fullest_line_pct": math.nan if flow.max_loading_pct is None else flow.max_loading_pct,
            "fullest_substation_pct": flow.substations["loading_pct"].max(),
            "losses_kw": flow.losses_kw,
        }
        for stage, scenario, flow in _flows(plan)
    )


def flows_by_state(plan: Plan) -> dict[str, PowerFlow]:
    """By names such as "2030, noon"; empty for a single peak."""
    named = {", ".join(filter(None, names)): flow for *names, flow in _flows(plan)}
    return {name: flow for name, flow in named.items() if name}


def _flows(plan: Plan) -> list[tuple[str, str, PowerFlow]]:
    stages = [(stage.name, stage.flows, stage.flow) for stage in plan.stages]
    return [
        (stage, scenario, flow)
        for stage, flows, peak in stages or [("", plan.flows, plan.flow)]
        for scenario, flow in (flows or {"": peak}).items()
    ]


def every_state(plan: Plan | None) -> str:
    """Where the plan was checked; "" for a single peak."""
    kinds = (("stage", plan.stages), ("scenario", plan.flows)) if plan else ()
    named = [kind for kind, present in kinds if present]
    return f"in every {' and '.join(named)}" if named else ""

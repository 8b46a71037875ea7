"""A plan in one of its stages and scenarios, and what it spends when."""

from __future__ import annotations

from dataclasses import replace

import plotly.graph_objects as go

from planning.case.futures import peak_scenario, scenario_case
from planning.charts.style import BLUE, GREY, ORANGE, VIOLET, cost_title, new_figure, plain
from planning.plan import Plan, Stage
from planning.presentation.futures import stage_label


def plan_at(plan: Plan, stage: Stage | None = None, scenario: str | None = None) -> Plan:
    """For drawing: the network, works and flow of one stage and scenario. Costs stay the plan's."""
    if stage is not None:
        plan = replace(
            plan,
            case=stage.case,
            branches=stage.branches,
            flow=stage.flow,
            flows=stage.flows,
            security=stage.security,
            works=plan.works[plan.works["stage"] == stage.name],
        )
    if not plan.flows:
        return plan
    name = peak_scenario(plan.case) if scenario is None else scenario
    return replace(plan, case=scenario_case(plan.case, name), flow=plan.flows[name])


def spending_figure(plan: Plan, height_px: int = 300) -> go.Figure:
    currency = plan.case.settings.currency
    figure = new_figure("", cost_title(currency, "As spent"), height_px)
    places = list(range(len(plan.stages)))
    bars = [("Substations", ORANGE, "substation_cost"), ("Lines", BLUE, "branch_cost")]
    seldom = [("Ties", VIOLET, "tie_cost"), ("Switching", GREY, "switching_cost")]
    for name, colour, account in bars + [bar for bar in seldom if getattr(plan, bar[2])]:
        costs = [getattr(stage, account) for stage in plan.stages]
        figure.add_bar(
            x=places, y=costs, name=name, marker_color=colour, hovertemplate="%{y:,.0f}", width=0.5
        )
    labels = [plain(stage_label(stage)) for stage in plan.stages]
    figure.update_xaxes(tickvals=places, ticktext=labels)
    return figure.update_layout(barmode="stack")

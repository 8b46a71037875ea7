"""Results by stage, as tables."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from planning.plan import Plan, Stage
from planning.study.proposal import Proposal, ProposalStage
from planning.study.scenarios import scenario_figures

BASELINES = {
    "in_turn": "planning each stage in turn",
    "just_in_time": "building the last stage's plan just in time",
}


def spending(plan: Plan | Proposal) -> pd.DataFrame:
    """A row per stage. present_value and loss_cost add up to the plan's total cost.

    stage, year, works (how many), substation_cost, branch_cost, cost (these two, switching_cost
    and tie_cost, all as spent), discount_factor, present_value (of cost), loss_cost (a present
    value too), switching_cost, tie_cost.
    """
    rows = [
        (
            stage.name,
            stage.year,
            int((plan.works["stage"] == stage.name).sum()),
            stage.substation_cost,
            stage.branch_cost,
            cost := spent_in(stage),
            stage.discount_factor,
            cost * stage.discount_factor,
            stage.loss_cost,
            stage.switching_cost,
            stage.tie_cost,
        )
        for stage in plan.stages
    ]
    spent = ["stage", "year", "works", "substation_cost", "branch_cost", "cost"]
    discounted = ["discount_factor", "present_value", "loss_cost"]
    return pd.DataFrame(rows, columns=[*spent, *discounted, "switching_cost", "tie_cost"])


def spent_in(stage: Stage | ProposalStage) -> float:
    return stage.substation_cost + stage.branch_cost + stage.switching_cost + stage.tie_cost


def switched_lines(branches: pd.DataFrame) -> pd.DataFrame:
    """Of a plan's or a stage's `branches`. A new tie is built open, so nobody switches it."""
    return branches[(branches["switching"] != "") & (branches["state"] != "new")]


def savings(plan: Plan) -> dict[str, float | None]:
    """In present value, over each baseline; None where the baseline found no plan."""
    costs = plan.baselines.items()
    return {name: None if cost is None else cost - plan.total_cost for name, cost in costs}


def stage_switching(plan: Plan) -> pd.DataFrame:
    """The lines to open or close: stage, year, branch, from_bus, to_bus, switching."""
    columns = ["branch", "from_bus", "to_bus", "switching"]
    rows = [
        (stage.name, stage.year, *row)
        for stage in plan.stages
        for row in switched_lines(stage.branches)[columns].to_numpy().tolist()
    ]
    return pd.DataFrame(rows, columns=["stage", "year", *columns])


def stage_flows(plan: Plan) -> pd.DataFrame:
    """`scenario_figures` of every stage."""
    tables = {
        stage.name: scenario_figures(stage.flows or {"": stage.flow}) for stage in plan.stages
    }
    return stacked(tables, "stage")


def stacked(tables: Mapping[str, pd.DataFrame], column: str) -> pd.DataFrame:
    """One under another, with their names in a first column."""
    return pd.concat(tables, names=[column]).reset_index(column).reset_index(drop=True)

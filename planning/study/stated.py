"""A plan as a proposal: the network that it ends with, and with stages the way there."""

from __future__ import annotations

from planning.case.model import Case
from planning.investments.lines import NewLine
from planning.investments.ties import Tie, TieSwitch
from planning.investments.timing import with_timing
from planning.plan import Plan


def as_proposal(plan: Plan, network: Case | None = None) -> Case:
    """`network` is the plan's with ties added, which then count in the last stage."""
    network = network or plan.case
    if not plan.stages:
        return network
    rows = {name: row for row, name in enumerate(plan.original.branches["branch"].tolist())}
    numbers = {stage.name: number for number, stage in enumerate(plan.stages)}
    fitted: dict[int, int | None] = {}
    for work, element, stage in plan.works[["work", "element", "stage"]].to_numpy().tolist():
        if work in (NewLine.work, Tie.work, TieSwitch.work):
            fitted[rows[element]] = None if work == NewLine.work else numbers[stage]
    earlier = [stage.case for stage in plan.stages[:-1]]
    return with_timing(plan.original, [*earlier, network], fitted)

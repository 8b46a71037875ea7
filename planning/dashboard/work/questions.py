"""Starting the questions that are put to a plan."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from planning.dashboard.work.runs import find_plan, run_steps
from planning.dashboard.work.workspace import Workspace
from planning.plan import Plan
from planning.study.stated import as_proposal


def ask_why(workspace: Workspace, work: str) -> None:
    """A question that is still being answered gives way; those answered before are kept."""
    workspace.whys.abandon()
    study = replace(workspace.planned, whys=workspace.whys.fresh or ())
    options = partial(workspace.expansion_options.for_steps, "why", work=work)
    run_steps(workspace.whys, study, options)


def find_next_plans(workspace: Workspace, count: int) -> None:
    options = partial(workspace.expansion_options.for_steps, "alternatives", alternatives=count)
    run_steps(workspace.next_plans, workspace.planned, options)


def plan_again_from(workspace: Workspace, cheaper: Plan) -> None:
    find_plan(workspace, start=as_proposal(cheaper))

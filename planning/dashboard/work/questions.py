"""Starting the questions that are put to a plan."""

from __future__ import annotations

from dataclasses import replace

from planning.dashboard.work.runs import find_plan
from planning.dashboard.work.workspace import Workspace
from planning.jobs.runs import start_run
from planning.plan import Plan
from planning.study.stated import as_proposal


def ask_why(workspace: Workspace, work: str) -> None:
    """A question that is still being answered gives way; those answered before are kept."""
    workspace.whys.abandon()
    study = replace(workspace.planned, whys=workspace.whys.fresh or ())
    options = workspace.expansion_options
    workspace.whys.start(study, lambda: start_run(study, options.for_steps("why", work=work)))


def find_next_plans(workspace: Workspace, count: int) -> None:
    study, options = workspace.planned, workspace.expansion_options
    workspace.next_plans.start(
        study, lambda: start_run(study, options.for_steps("alternatives", alternatives=count))
    )


def plan_again_from(workspace: Workspace, cheaper: Plan) -> None:
    find_plan(workspace, start=as_proposal(cheaper))

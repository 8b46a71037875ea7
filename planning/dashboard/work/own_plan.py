"""The planner's own plan in a workspace: what is ticked, and having it priced."""

from __future__ import annotations

from dataclasses import asdict, replace

from planning.case.model import Case
from planning.dashboard.work.runs import run_steps
from planning.dashboard.work.workspace import Workspace
from planning.investments.picks import Picks, fitted, picks_of, proposal_of
from planning.study import Study
from planning.study.options import Step
from planning.study.proposal import Proposal

_TICKED, _PRICED = "own_plan", "own_plan_priced"


def ticked(workspace: Workspace) -> Picks:
    """A study that was just opened has its proposal ticked."""
    if _TICKED not in workspace.choices and (priced := workspace.proposal.result):
        tick(workspace, picks_of(priced.original, priced.case))
        workspace.choices[_PRICED] = workspace.choices[_TICKED]
    return Picks(**workspace.choices.get(_TICKED, {}))


def tick(workspace: Workspace, picks: Picks) -> None:
    workspace.choices[_TICKED] = asdict(picks)


def price_ticked(workspace: Workspace, uploaded: Case | None = None) -> None:
    """An upload may say more than ticks can, so it is priced as it came, and then ticked."""
    case = workspace.valid_case
    if uploaded is not None:
        tick(workspace, picks_of(case, uploaded))
    proposal = uploaded or proposal_of(case, ticked(workspace))
    workspace.choices[_PRICED] = asdict(ticked(workspace))
    study, options = workspace.planned, workspace.expansion_options
    steps: tuple[Step, ...] = ("price", "assess") if study.plan else ("price",)
    workspace.proposal.abandon()
    run_steps(workspace.proposal, study, lambda: options.for_steps(*steps, proposal=proposal))


def is_as_ticked(workspace: Workspace, priced: Proposal) -> bool:
    """The result has a stage for every work, so only the request tells which were ticked."""
    case = priced.original
    now, asked = fitted(case, ticked(workspace)), Picks(**workspace.choices.get(_PRICED, {}))
    return now == replace(picks_of(case, priced.case), stages=fitted(case, asked).stages)


def beside_the_plan(workspace: Workspace) -> Study | None:
    """The last priced proposal; while it is up to date, with today's plan."""
    if (study := workspace.proposal.study) is None:
        return None
    if workspace.proposal.changed:
        return Study(study.case, proposal=study.proposal)
    return replace(study, plan=workspace.fresh_plan, alternatives=workspace.reliability.fresh or ())

"""The same question put again never leaves a page with a worse answer."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from planning import Study, read_study
from planning.dashboard.work import runs
from planning.dashboard.work.studies import reopen
from planning.dashboard.work.workspace import Workspace
from planning.jobs.outcome import JobError, Outcome
from tests.study.test_saving import SAVED


@pytest.fixture
def study():
    return read_study(SAVED / "format1.feederplan")


@pytest.fixture
def workspace(study):
    workspace = Workspace()
    reopen(workspace, study)
    return workspace


@pytest.fixture
def rerun(workspace, monkeypatch):
    """Starts a page's run, and lets it end, stopped, with this study."""

    def rerun(start, result, error=None):
        job = SimpleNamespace(outcome=Outcome(result, error), was_stopped=True, kill=lambda: None)
        monkeypatch.setattr("planning.dashboard.work.runs.start_run", lambda *_: job)
        start(workspace)
        runs.collect(workspace)

    return rerun


def costing(study, cost):
    plan = replace(study.plan, case=replace(study.plan.case), total_cost=cost, bound=0.0)
    plan = replace(plan, works=plan.works[1:])
    return Study(study.case, replace(plan, status="feasible"), options={"gap": 1e-4})


def test_a_dearer_plan_leaves_the_earlier_one_and_its_ties(workspace, study, rerun):
    rerun(runs.find_plan, costing(study, 2_512_029.0))
    assert workspace.fresh_plan.total_cost == study.plan.total_cost
    assert workspace.fresh_meshes
    assert "stopped with a plan of 2,512,029" in workspace.expansion.notice


def test_a_cheaper_plan_takes_its_place(workspace, study, rerun):
    rerun(runs.find_plan, costing(study, 5.0))
    assert (workspace.fresh_plan.total_cost, workspace.expansion.notice) == (5, "")
    assert not workspace.fresh_meshes


def test_a_plan_for_other_inputs_is_not_compared(workspace, study, rerun):
    workspace.draft.grow(50)
    rerun(runs.find_plan, replace(costing(study, 2_512_029.0), case=workspace.case))
    assert workspace.fresh_plan.total_cost == 2_512_029


@pytest.mark.parametrize("more_ties", [0, 1])
def test_worse_ties_are_passed_over_unless_the_question_changed(workspace, study, rerun, more_ties):
    worse = {"ahc": replace(study.meshes["ahc"], topologies=1, proven=False)}
    options = {**study.options, "ties": study.options["ties"] + more_ties}
    rerun(runs.choose_ties, Study(study.case, study.plan, worse, options=options))
    assert workspace.mesh.result.keys() == (worse if more_ties else study.meshes).keys()
    assert ("The earlier ties stay" in workspace.mesh.notice) == (not more_ties)


def test_an_assessment_cut_short_leaves_the_whole_one(workspace, study, rerun):
    short = replace(study.tie_worth, sizes=None, survey=None)
    rerun(
        runs.assess,
        replace(study, alternatives=study.alternatives[:1], tie_worth=short),
    )
    assert len(workspace.reliability.result) == len(study.alternatives) > 1
    assert workspace.worth.result is study.tie_worth


def test_a_later_step_that_fails_keeps_the_plan_and_the_ties(workspace, study, rerun):
    rerun(runs.assess, None, JobError("Out of memory."))
    assert workspace.reliability.failure.error.args == ("Out of memory.",)
    assert workspace.fresh_plan.total_cost == study.plan.total_cost
    assert workspace.fresh_meshes.keys() == study.meshes.keys()

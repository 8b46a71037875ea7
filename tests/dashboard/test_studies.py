import pytest
from streamlit.testing.v1 import AppTest

from planning import Study, read_study
from planning.dashboard.router import DATA, EXPANSION, MESH, RELIABILITY, STUDIES
from planning.dashboard.work.studies import current_studies, reopen, stale_results
from planning.dashboard.work.workspace import Workspace
from planning.study import summary
from planning.study.saving import study_bytes
from tests.dashboard.test_pages import APP, metrics, run, said
from tests.study.test_saving import SAVED

SAVED_STUDY = SAVED / "format1.feederplan"


def visit(token=None):
    app = AppTest.from_file(APP, default_timeout=60)
    if token:
        app.query_params["work"] = token
    return run(app)


@pytest.mark.parametrize("has_alternatives", [True, False])
def test_a_saved_study_fills_every_page_without_a_solve(monkeypatch, has_alternatives):
    monkeypatch.setattr("planning.jobs.runs.Job", None)
    study = read_study(SAVED_STUDY)
    if not has_alternatives:  # as the command line saves it
        study = Study(**vars(study) | {"alternatives": (), "tie_worth": None})
    app = run(visit().switch_page(STUDIES))
    files = [("=a.feederplan", study_bytes(study), "x/y"), ("b.feederplan", b"no", "x/y")]
    run(app.file_uploader[0].set_value(files))
    assert said(app.error, "not a saved study")
    run(app.button("reopen_=a").click())
    assert metrics(app, "Total cost")[0].startswith("341,822")
    for page in (DATA, MESH, RELIABILITY, STUDIES):
        assert not said(run(app.switch_page(page)).warning, "changed")
    (again,) = current_studies(app.session_state["workspace"])
    assert summary(again) == summary(study)
    assert again.options == study.options
    assert again.tie_sizes.equals(study.tie_sizes)


def test_results_of_another_case_are_not_saved_with_this_one():
    workspace = Workspace()
    reopen(workspace, read_study(SAVED_STUDY))
    assert not stale_results(workspace)
    workspace.draft.set_setting("v_min_pu", "0.99")
    (study,) = current_studies(workspace)
    assert (study.plan, study.meshes, study.assessment) == (None, {}, None)
    assert stale_results(workspace) == ["the plan", "the ties", "the assessment"]


def test_the_address_leads_to_its_own_work_only():
    app = visit()
    run(app.button("open_teaching").click())
    assert visit(app.session_state["workspace"].token).title[0].value == "teaching"
    assert visit().session_state["workspace"].draft is None
    stranger = visit("../unknown")
    assert said(stranger.info, "no longer held")
    assert said(run(stranger.switch_page(EXPANSION)).info, "There is no case yet")


def test_a_queued_solve_shows_its_place_and_can_be_cancelled(monkeypatch):
    monkeypatch.setattr("planning.jobs.slots.SHARED_SLOTS.cap", 0)
    app = visit()
    run(app.button("plan_teaching").click())
    job = app.session_state["workspace"].expansion.job
    assert "number 1 in the queue" in app.get("progress")[0].proto.text
    run(app.switch_page(EXPANSION))
    run(next(button for button in app.button if button.label == "Cancel").click())
    assert job.wait(30)
    assert said(run(app).info, "Find the plan")
    assert not app.error

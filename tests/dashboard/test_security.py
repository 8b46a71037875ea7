"""Security on the pages, for the case that `tests.secure_case` works out by hand."""

from streamlit.testing.v1 import AppTest

from planning.dashboard.router import EXPANSION, MESH, RELIABILITY, STUDIES
from planning.dashboard.work.studies import current_studies, reopen
from planning.report import report_html
from planning.study.saving import parse_study, study_bytes
from tests.dashboard.test_pages import APP, metrics, run, said, solve, upload
from tests.secure_case import NO_HEAVY, STAGED, secure_files


def secure_plan(**changed):
    app = upload(run(AppTest.from_file(APP, default_timeout=60)), **secure_files(**changed))
    run(run(app.switch_page(EXPANSION)).selectbox("security_level").set_value("lines"))
    return solve(app, "solve")


def test_a_secure_plan_keeps_its_ties_and_goes_stale_with_its_rule_alone():
    app = secure_plan(**STAGED)
    workspace = app.session_state["workspace"]
    assert said(app.success, "Each of the 6 line outages of the 2 stages has a witness")
    assert metrics(app, "Re-fed") == ["1,550 kW"]  # B and C, in the first stage
    assert said(run(app.switch_page(MESH)).info, "or a tie already")

    solve(run(app.switch_page(RELIABILITY)), "assess")
    assert said(app.success, "Built ties: Secure.")
    assert said(app.caption, "not secure: 1 of 3")  # without its tie, the load is not exempt
    (study,) = current_studies(workspace)
    reopen(workspace, parse_study(study_bytes(study), "saved"))
    assert said(run(app.switch_page(STUDIES)).markdown, "secure, with up to 100 kW exempt")
    assert metrics(run(app.switch_page(EXPANSION)), "Outages restored")[-1] == "3 of 3"

    workspace.draft.set_setting("repair_hours", "7")
    assert not said(run(app).warning, "has changed")
    assert not metrics(app, "Outages restored")
    assert said(solve(app, "price").markdown, "SAIDI: **0.9667 h/year**")  # (0.7 + 0.8 + 1.4) / 3
    run(app.text_input("rule_emergency_line_factor").set_value("1.2"))
    assert said(app.warning, "has changed")


def test_the_closest_plan_opens_in_one_click_and_is_not_called_secure():
    app = secure_plan(**NO_HEAVY, **STAGED)
    assert said(app.error, "No plan meets the security rule.")
    assert not app.metric
    run(app.button("closest").click())
    assert said(app.error, "Not secure.")
    assert said(app.error, "Not secured.")
    assert metrics(app, "Total cost")
    assert not metrics(app, "Gap to the bound")
    assert not app.success
    assert said(app.warning, "It plans only the stage that fails")
    (study,) = current_studies(app.session_state["workspace"])
    assert study.case.stages is None
    assert "Closest plan, not secure" in report_html(study)

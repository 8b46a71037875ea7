"""Growth and rules on the Expansion page, and the labels that every page owes a cost."""

import pytest
from streamlit.testing.v1 import AppTest

from planning import study
from planning.dashboard.router import DATA, EXPANSION, MESH, RELIABILITY, STUDIES
from planning.dashboard.work import runs
from planning.dashboard.work.studies import reopen
from planning.tables import case_files
from tests.dashboard import cases
from tests.dashboard.test_pages import APP, metrics, run, said, solve, upload


@pytest.fixture
def app():
    app = run(AppTest.from_file(APP, default_timeout=60))
    return upload(app, buses=cases.BUSES, branches=cases.BRANCHES, settings=cases.SETTINGS)


def test_growth_and_rules_change_the_case_and_a_bad_one_can_be_mended_in_place(app):
    workspace = app.session_state["workspace"]
    before = case_files(workspace.case)
    run(run(app.switch_page(EXPANSION)).number_input("load_growth").set_value(50.0))
    run(app.text_input("rule_max_line_loading_pct").set_value("most"))
    assert said(app.error, "max_line_loading_pct")
    run(app.text_input("rule_max_line_loading_pct").set_value("70"))
    run(app.selectbox("rule_reconfigure").set_value("no"))
    case = workspace.case
    assert (case.settings.max_line_loading_pct, case.settings.reconfigure) == (70, "no")
    assert case.name.endswith("with 50 % more load")
    assert metrics(run(app.switch_page(DATA)), "Peak demand") == ["450 kW"]
    assert workspace.draft.to_save()["buses"]["p_kw"].tolist() == ["", "100", "100", "100"]

    workspace.draft.grow(0)
    for name in ("max_line_loading_pct", "reconfigure"):
        workspace.draft.set_setting(name, "")
    assert case_files(workspace.case) == before


def test_every_page_labels_assumed_prices(app):
    assert said(app.info, "Assumed prices")
    workspace = app.session_state["workspace"]
    options = study.Options(("expand", "mesh", "variants"), ties=1, methods=("ahc",))
    reopen(workspace, study.run(workspace.case, options))
    for page in (EXPANSION, MESH, RELIABILITY):
        assert said(run(app.switch_page(page)).caption, "Assumed prices")
    assert said(run(app.switch_page(STUDIES)).markdown, "at assumed prices")


def test_a_network_without_a_spare_route_says_so_and_its_forbidden_lines_can_be_allowed(app):
    lines = b"from_bus,to_bus,status,decision\nS,007,closed,\n\n007,=1+1,closed,\n"
    upload(app, branches=lines + b"=1+1,<b>x</b>,closed,\nS,<b>x</b>,open,forbid\n")
    assert said(run(app.switch_page(MESH)).info, "no route to offer as a tie")
    assert said(app.info, "forbids 1 open line: S-<b>x</b>")
    run(app.button("allow_ties").click())
    assert said(app.caption, "Open lines already built: 1")


def test_the_cone_model_goes_to_a_chosen_solver_or_to_a_file(app):
    run(run(app.switch_page(EXPANSION)).radio("engine").set_value("misocp"))
    run(app.selectbox("solver").set_value("highs"))
    run(app.button("model.lp").click())
    assert any(button.proto.label.endswith(".lp") for button in app.get("download_button"))
    workspace = app.session_state["workspace"]
    runs.find_plan(workspace)
    assert workspace.expansion.job.wait().result.plan.solver == "highs"
    workspace.draft.set_setting("security", "lines")
    assert said(run(run(app).button("model.mps").click()).error, "cannot hold security")


def test_many_causes_are_shown_in_brief_and_listed_in_full():
    buses = "bus,type,p_kw\nS,substation,\n" + "".join(f"B{n},load,1\n" for n in range(12))
    lines = "from_bus,to_bus,length_km,decision\n" + "".join(
        f"S,B{n},1,force\n" * 2 for n in range(12)
    )
    app = run(AppTest.from_file(APP, default_timeout=60))
    upload(app, buses=buses.encode(), branches=lines.encode(), settings=cases.SETTINGS)
    solve(run(app.switch_page(EXPANSION)), "solve")
    assert said(app.error, "And 9 more like this")
    (listed,) = (each for each in app.expander if each.label == "All 12 causes")
    assert len(listed.dataframe[0].value) == 12

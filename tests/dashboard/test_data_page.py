"""Uploads in other shapes than the templates', and their correction on the page."""

import pytest
from streamlit.testing.v1 import AppTest

from planning import read_case
from planning.dashboard.router import DATA, EXPANSION
from planning.formats import FORMATS, export_case
from tests.dashboard import cases
from tests.dashboard.test_intake import layer
from tests.dashboard.test_pages import APP, metrics, run, said, solve, upload


@pytest.fixture
def app():
    return run(AppTest.from_file(APP, default_timeout=60))


def send(app, file_name, data):
    return run(app.file_uploader[0].set_value([(file_name, data, "application/octet-stream")]))


def draft_of(app):
    return app.session_state["workspace"].draft


def question(app):
    """The one that is on show."""
    asked = [each.value.replace("\\", "") for each in app.subheader if "?" in each.value]
    asked += [each.value for each in app.warning if "?" in each.value]
    assert len(asked) <= 1
    return asked[0] if asked else ""


def box(widgets):
    return next(each for each in widgets if (each.key or "").startswith(("ask_", "mend_")))


def agree(app):
    return run(app.button("answer").click())


def test_an_ambiguous_number_is_a_question_and_the_answer_can_be_undone(app):
    buses = cases.BUSES.replace(b",", b";").replace(b"007;load;100", b"007;load;1.500")
    upload(app, buses=buses, branches=cases.BRANCHES + b"S,Z,1", settings=cases.SETTINGS)
    assert "decimal mark" in question(app)
    assert (box(app.radio).value, len(app.error), len(app.metric)) == ("comma", 0, 0)
    assert "1.500" in app.dataframe[0].value.to_numpy()
    assert said(agree(app).error, '"Z" is not in buses.csv')
    assert draft_of(app).tables["buses"].loc[3, "p_kw"] == "1500"
    assert "decimal mark" in question(run(app.button("forget_answers").click()))


def test_files_without_headers_come_in_by_their_likely_answers(app):
    loads = b"1 0 0\n2 100 60\n3 90 40\n4 120 80\n"
    lines = b"1 1 2 0.09 0.05\n2 2 3 0.49 0.25\n3 3 4 0.37 0.19\n"
    run(app.file_uploader[0].set_value([("loaddata.txt", loads, ""), ("linedata.txt", lines, "")]))
    for table in ("loads", "branches"):
        assert not app.error
        assert "each column" in question(app), table
        agree(app)
    assert "nominal voltage" in question(app)
    assert metrics(app, "Peak demand") == ["310 kW"]
    assert draft_of(app).case.branches["r_ohm"].tolist() == [0.09, 0.49, 0.37]


def test_an_unknown_file_is_mapped_by_hand(app):
    upload(app, vezlai=b"Mazgas;Galia\nS;0\nA;0,5", branches=b"from,to\nS,A")
    run(app.selectbox("reading_holds_vezlai.csv").set_value(""))
    assert "Which table holds the buses" in question(app)
    agree(app)
    run(app.selectbox("reading_buses.Galia").set_value("p_mw"))
    assert metrics(app, "Peak demand") == ["500 kW"]


def test_an_unused_column_is_asked_about_beside_the_figures(app):
    buses = cases.BUSES.replace(b"capacity_kva", b"capacity of it")
    upload(app, buses=buses, branches=cases.BRANCHES, settings=cases.SETTINGS)
    assert ("capacity of it" in question(app), metrics(app, "Buses")) == (True, ["4"])
    assert (question(agree(app)), draft_of(app).case.buses.loc[0, "capacity_kva"]) == ("", 5000)


def test_a_column_that_is_not_used_stays_so_when_saved(app, tmp_path):
    upload(app, buses=cases.BUSES, branches=cases.BRANCHES, settings=cases.SETTINGS)
    run(app.selectbox("reading_buses.capacity_kva").set_value("unused"))
    for name, saved in (("a.zip", draft_of(app).as_zip), ("a.xlsx", draft_of(app).as_workbook)):
        (tmp_path / name).write_bytes(saved())
        case = read_case(tmp_path / name)
        assert (case.buses["capacity_kva"].isna().all(), case.warnings) == (True, ())


def test_a_row_with_an_extra_cell_is_mended_on_the_spot(app):
    buses = cases.BUSES.replace(b"007,load,100,", b"007,load,100,5,")
    upload(app, buses=buses, branches=cases.BRANCHES, settings=cases.SETTINGS)
    assert ("row 3" in question(app), len(app.error)) == (True, 0)
    assert [each.value for each in app.text_input] == ["007", "load", "100", "5", ""]
    app.text_input[2].set_value("100.5")
    app.text_input[3].set_value("")
    run(app.button("mend").click())
    assert draft_of(app).case.buses["p_kw"].tolist()[1:] == [100.5, 100, 100]


@pytest.mark.parametrize("page", [DATA, EXPANSION])
def test_the_voltage_takes_a_decimal_comma_and_its_prompt_outlasts_a_mistake(app, page):
    run(upload(app, buses=cases.BUSES, branches=cases.BRANCHES).switch_page(page))
    run(app.text_input("ask_nominal_kv").set_value("13..8"))
    assert ("nominal voltage" in question(app), said(app.error, "not a number")) == (True, True)
    run(app.text_input("ask_nominal_kv").set_value("13,8"))
    assert (question(app), draft_of(app).case.settings.nominal_kv) == ("", 13.8)


def test_a_voltage_in_a_title_is_offered_but_not_taken(app):
    upload(app, buses=b'"Mill feeder at 12,66 kV",,,\n' + cases.BUSES, branches=cases.BRANCHES)
    assert draft_of(app).case.settings.nominal_kv is None
    assert draft_of(run(app.button("use_hint").click())).case.settings.nominal_kv == 12.66


def test_an_error_in_a_setting_stands_under_its_box(app):
    upload(app, buses=cases.BUSES, branches=cases.BRANCHES, settings=cases.SETTINGS)
    run(app.text_input("setting_repair_hours").set_value("long"))
    (cell,) = [c for c in app.columns if [t.key for t in c.text_input] == ["setting_repair_hours"]]
    assert said(cell.error, '"long" is not a number')


def test_a_layer_is_not_said_to_have_a_header_row(app):
    send(app, "nodes.geojson", layer("Point", ([10, 50], {"bus": "S", "type": "substation"})))
    assert "GeoJSON. 1 row." in [caption.value.replace("\\", "") for caption in app.caption]


def test_a_cause_is_shown_without_the_errors_that_follow_from_it(app):
    upload(app, buses=cases.BUSES.replace(b"007,", b","), branches=cases.BRANCHES)
    assert said(app.error[:1], "row 3, bus: This cell is blank")
    assert "\n" not in app.error[0].value
    buses = cases.BUSES + b"".join(b"n%d,load,?,\n" % n for n in range(30)) + b"new,load,1,\n"
    upload(app, buses=buses.replace(b"?", b"x"))
    assert said(app.error[:1], "27 more like this")
    assert not said(app.error, "No route")


def test_a_faulty_replacement_takes_the_old_figures_off(app):
    upload(app, buses=cases.BUSES, branches=cases.BRANCHES)
    upload(app, buses=b"\xff\xfe\x00")
    assert (said(app.error, "not text"), len(app.metric)) == (True, 0)
    assert metrics(run(app.button("back").click()), "Buses") == ["4"]
    upload(app, buses=cases.BUSES.replace(b"100", b"lots"))
    assert (said(app.error, "lots"), len(app.metric)) == (True, 0)


def test_own_tables_inherit_nothing_from_a_sample_unless_asked_to(app):
    upload(run(app.button("open_solar").click()), buses=cases.BUSES, branches=cases.BRANCHES)
    case = draft_of(app).case
    assert (case.settings.nominal_kv, case.stages, case.builtin_conductors) == (None, None, True)
    assert said(app.info, "Left behind with solar: conductors")
    assert "stages" in draft_of(run(app.button("other").click())).tables


def test_a_file_without_its_voltage_asks_for_it(app):
    send(app, "two.m", cases.MATPOWER.replace(b" 11 ", b" 0 "))
    box(app.text_input).set_value("12,5")
    assert draft_of(agree(app)).case.branches.loc[0, "r_ohm"] == pytest.approx(0.01 * 12.5**2 / 10)


def test_an_empty_reconductoring_table_is_named_and_removed_in_one_click(app):
    upload(
        app,
        buses=b"bus,type,p_kw\nS,substation,\nA,load,3000",
        branches=b"from_bus,to_bus,length_km,existing_conductor\nS,A,2,thin",
        conductors=cases.CONDUCTORS + b"thin,0.6,0.4,100,500",
        reconductoring=b"from_conductor,to_conductor,cost_per_km",
        settings=cases.SETTINGS,
    )
    assert app.button("allow_swaps")
    solve(run(app.switch_page(EXPANSION)), "solve")
    assert said(app.error, "The reconductoring table is empty")
    assert metrics(solve(app, "allow_swaps"), "Total cost") == ["2,000"]


def test_another_tools_file_comes_in_with_its_losses_and_goes_out(app):
    send(app, "two.m", cases.MATPOWER)
    assert metrics(app, "Peak demand") == ["400 kW"]
    assert said(app.markdown, "no transformer rating have unlimited capacity")
    case = app.session_state["workspace"].case
    for each in FORMATS:
        run(app.radio("export_format").set_value(each.label))
        labels = [button.label.replace("\\", "") for button in app.get("download_button")]
        assert f"Download {export_case(case, each.key).file_name}" in labels


def test_routes_are_proposed_for_a_new_load_in_the_tables_own_unit_and_removed(app):
    buses = b"bus,type,p_kw,x,y\nS,substation,,0,0\nA,load,100,1,0\nB,load,100,1,2"
    branches = b"from,to,length (m),conductor\nS,A,1200,builtin-50"
    upload(app, buses=buses, branches=branches, settings=b"setting,value\nnominal_kv,11")
    draft = app.session_state["workspace"].draft
    assert said(app.error, "No route reaches")
    run(app.number_input("routes_max_km").set_value(1))
    run(app.button("propose_routes").click())
    assert said(app.error, "Allow routes longer than 1 km")

    run(app.number_input("routes_max_km").set_value(None))
    run(app.button("propose_routes").click())
    assert (metrics(app, "Candidate routes"), len(app.error)) == (["2"], 0)
    assert draft.tables["branches"]["length (m)"].tolist() == ["1200", "2600", "2907"]
    assert draft.case.branches["proposed_route"].tolist() == ["", "yes", "yes"]
    assert said(app.markdown, "Proposed 2 routes")
    run(app.button("remove_routes").click())
    assert draft.tables["branches"]["length (m)"].tolist() == ["1200"]

"""Uploads in other shapes than the templates', and their correction on the page."""

import pytest
from streamlit.testing.v1 import AppTest

from planning import read_case
from planning.case.text import case_tables
from planning.formats import FORMATS, export_case
from planning.tables import tables_workbook
from tests.dashboard import cases
from tests.dashboard.test_pages import APP, metrics, run, said, upload


@pytest.fixture
def app():
    return run(AppTest.from_file(APP, default_timeout=60))


def send(app, file_name, data):
    return run(app.file_uploader[0].set_value([(file_name, data, "application/octet-stream")]))


def choose(app, file, what, option):
    return run(app.selectbox(f"reading_{file}_{what}").set_value(option))


def test_an_ambiguous_number_waits_for_the_decimal_mark(app):
    buses = cases.BUSES.replace(b",", b";").replace(b"007;load;100", b"007;load;1.500")
    upload(app, cargas=buses, branches=cases.BRANCHES)
    assert said(app.error, "cargas.csv, row 3, p_kw")
    choose(app, "cargas.csv", "mark", "Comma: 1.234,5")
    assert (metrics(app, "Peak demand"), len(app.error)) == (["1,700 kW"], 0)


def test_an_unknown_file_is_mapped_by_hand(app):
    upload(app, knoten=b"Knoten;Art;Last\nS;substation;\nA;load;0,5", branches=b"from,to\nS,A")
    assert said(app.warning, "do not tell which table")
    for what, option in {"table": "buses", 0: "bus", 1: "type", 2: "p_kw, given in MW"}.items():
        choose(app, "knoten.csv", what, option)
    assert metrics(app, "Peak demand") == ["500 kW"]


def test_edits_are_not_lost_to_a_new_reading_unasked(app):
    upload(app, buses=cases.BUSES, branches=cases.BRANCHES, settings=cases.SETTINGS)
    run(app.text_input("setting_v_min_pu").set_value("0.9"))
    assert app.selectbox("reading_settings.csv_mark").disabled
    assert not app.selectbox("reading_buses.csv_mark").disabled


def test_a_workbook_replaces_the_whole_case(app):
    upload(app, buses=cases.BUSES, branches=cases.BRANCHES, conductors=cases.CONDUCTORS)
    send(app, "feeder.xlsx", tables_workbook(case_tables(read_case("baranwu33"))))
    assert metrics(app, "Peak demand") == ["3,715 kW"]
    assert app.session_state["workspace"].case.builtin_conductors


def test_another_tools_file_comes_in_with_its_losses_and_goes_out(app):
    text = b"""mpc.baseMVA = 10;
    mpc.bus = [1 3 0 0 0 0 1 1 0 11 1 1.05 0.95; 2 1 0.4 0.1 0 0.2 1 1 0 11 1 1.05 0.95];
    mpc.gen = [1 0 0 10 -10 1 10 1 10 0];
    mpc.branch = [1 2 0.01 0.01 0 0 0 0 0 0 1 -360 360];
    """
    send(app, "two.m", text)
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

"""A browser that lags sends again what a control showed before. That must undo nothing."""

import json

import pytest
from streamlit.proto.WidgetStates_pb2 import WidgetState, WidgetStates
from streamlit.testing.v1 import AppTest

from tests.dashboard import cases
from tests.dashboard.test_data_page import agree, draft_of
from tests.dashboard.test_pages import APP, run, upload


@pytest.fixture
def app():
    return run(AppTest.from_file(APP, default_timeout=60))


def echo(app, state):
    """AppTest has no public way to send the value of a control that is gone."""
    assert not app._run(WidgetStates(widgets=[state])).exception


def test_an_empty_box_does_not_take_back_the_voltage(app):
    upload(app, buses=cases.BUSES, branches=cases.BRANCHES)
    empty = app.text_input("setting_nominal_kv")._widget_state
    run(app.text_input("ask_nominal_kv").set_value("11"))
    echo(app, empty)
    assert draft_of(app).case.settings.nominal_kv == 11
    assert [box.value for box in app.text_input if box.label == "nominal_kv (kV)"] == ["11"]


def test_a_list_does_not_take_back_an_answer(app):
    buses = cases.BUSES.replace(b"capacity_kva", b"capacity of it")
    upload(app, buses=buses, branches=cases.BRANCHES, settings=cases.SETTINGS)
    (unused,) = [box._widget_state for box in app.selectbox if box.label == "capacity of it"]
    echo(agree(app), unused)
    assert draft_of(app).case.buses.loc[0, "capacity_kva"] == 5000


def test_an_editor_does_not_take_back_a_table_that_was_changed_elsewhere(app):
    buses = cases.BUSES.replace(b"capacity_kva", b"capacity of it")
    upload(app, buses=buses, branches=cases.BRANCHES, settings=cases.SETTINGS)
    editor = next(table.proto.id for table in app.dataframe if table.proto.editing_mode)
    no_edits = json.dumps({"edited_rows": {}, "added_rows": [], "deleted_rows": []})
    echo(agree(app), WidgetState(id=editor, string_value=no_edits))
    assert draft_of(app).case.buses.loc[0, "capacity_kva"] == 5000


def test_files_are_not_read_again_over_what_was_typed_since(app):
    files = [("buses.csv", cases.BUSES, "text/csv"), ("lines.csv", cases.BRANCHES, "text/csv")]
    run(box := app.file_uploader[0].set_value(files))
    run(app.text_input("ask_nominal_kv").set_value("11"))
    before = draft_of(app)
    echo(app, box._widget_state)
    assert (draft_of(app) is before, before.case.settings.nominal_kv) == (True, 11)

"""The chain of `cases`, whose last bus needs supply only in the later stage."""

import pytest
from streamlit.testing.v1 import AppTest

from planning.dashboard.router import EXPANSION
from tests.dashboard import cases
from tests.dashboard.test_pages import APP, metrics, run, solve, upload

FILES = {
    "buses": b"""bus,type,p_kw,p_kw_later,capacity_kva,generation_kw
S,substation,,,5000,
007,load,100,,,
=1+1,load,100,,,900
<b>x</b>,load,0,100,,
""",
    "branches": cases.BRANCHES,
    "conductors": cases.CONDUCTORS,
    "settings": cases.SETTINGS + b"discount_rate,0.25\nsource_voltage_pu,1\n",
    "scenarios": b"scenario,load_scale,generation_scale\nnight,1,0\n*noon*,0.2,1\n",
    "stages": b"stage,year\nnow,0\nlater,1\n",
}


@pytest.fixture
def app():
    return upload(run(AppTest.from_file(APP, default_timeout=60)), **FILES)


def test_every_stage_has_demand_columns_to_edit(app):
    assert metrics(app, "Stages") == metrics(app, "Scenarios") == ["2"]
    run(app.toggle("all_columns").set_value(True))
    columns = list(app.session_state["workspace"].grids["buses"].base)
    for name in ("p_kw_now", "p_kw_later", "q_kvar_now", "q_kvar_later"):
        assert columns.count(name) == 1


def test_the_plan_is_shown_by_stage_and_scenario(app):
    solve(run(app.switch_page(EXPANSION)), "solve")
    assert metrics(app, "Total present value") == ["2,800"]  # 2,000 + 1,000 / 1.25
    assert metrics(app, "Over planning each stage in turn") == ["0"]

    def loading():
        return metrics(app, "Highest substation loading")[0]

    before = float(loading().removesuffix(" %"))
    run(app.select_slider[0].set_value(app.select_slider[0].options[1]))
    assert float(loading().removesuffix(" %")) == pytest.approx(1.5 * before, abs=0.15)
    run(next(radio for radio in app.radio if radio.label == "Scenario").set_value("*noon*"))
    assert float(loading().removesuffix(" %")) == pytest.approx(100 * 840 / 5000, abs=0.15)
    run(app.radio("colour_by").set_value("room for generation"))
    assert "Room for more generation" in app.get("plotly_chart")[0].proto.spec
    assert list(app.dataframe[0].value)[:4] == ["stage", "work", "element", "binding_scenario"]

"""The paths 0-1-2-3-4, 1-5-6-7 and 0-8, fed at 0, with candidate ties 4-7 and 4-8; no impedances.

Each bus has 100 kW, and each line fails once a year, for 1 h of switching or 4 h of repair. The
long feeder has 7 lines and 7 buses, so with the short one 50 bus-hours are lost in switching. A
line's fault leaves the buses below it waiting 3 h more: 7+3+2+1 + 3+2+1 + 1 = 20 buses in all.
That is 11 MWh. The tie 4-7 rescues 12 of the 20, which leaves 7.4 MWh; 4-8 rescues 14: 6.8 MWh.
"""

import pytest
from streamlit.testing.v1 import AppTest

from planning.dashboard.router import DATA, MESH, RELIABILITY
from tests.dashboard import cases
from tests.dashboard.test_pages import APP, metrics, run, said, solve, upload
from tests.reference_cases import reference_folder

ENS = "ENS (MWh/year)"


@pytest.fixture
def app():
    return run(AppTest.from_file(APP, default_timeout=60))


@pytest.fixture
def forked(app):
    return upload(app, **cases.FORK)


def assess(app):
    return solve(run(app.switch_page(RELIABILITY)), "assess")


def test_ties_by_energy_within_a_budget_then_their_worth_then_other_failure_data(forked):
    app = run(forked.switch_page(MESH))
    run(app.selectbox("objective").set_value("energy"))
    run(app.number_input("ties").set_value(None))
    assert said(app.warning, "a budget, or both")
    assert app.button("mesh").disabled
    solve(run(app.number_input("budget").set_value(2500.0)), "mesh")
    assert metrics(app, "Energy not supplied") == ["6.800 MWh/year"] * 3
    assert metrics(app, "Cost") == ["2,000"] * 3

    assess(app)
    assert metrics(app, ENS) == ["11.00", "6.800"]
    assert said(app.warning, "every transfer is assumed possible")
    assert said(app.caption, "4 h to repair")
    assert metrics(app, "Rank correlation") == ["+1.00"]  # 4-7 has more topologies, and loses more
    run(app.selectbox("outage").set_value("Line 0-1"))
    assert metrics(app, "Re-fed") + metrics(app, "Left out") == ["700 kW", "0 kW"]
    assert said(app.markdown, "**Close** tie 4-8")
    run(app.radio("shown_network").set_value("Radial"))
    assert metrics(app, "Re-fed") + metrics(app, "Left out") == ["0 kW", "700 kW"]

    assert said(run(app.text_input("setting_repair_hours").set_value("soon")).error, "repair_hours")
    run(app.text_input("setting_repair_hours").set_value("7"))
    assert said(app.warning, "Assess again")
    assert said(run(app.switch_page(MESH)).warning, "failure data has changed")
    assert metrics(assess(app), ENS) == ["17.00", "8.600"]  # with ties that were chosen again
    assert not said(app.caption, "h to repair")
    assert metrics(run(app.switch_page(MESH)), "Energy not supplied") == ["8.600 MWh/year"] * 3

    run(run(app.switch_page(DATA)).text_input("setting_v_min_pu").set_value("0.9"))
    assert said(run(app.switch_page(RELIABILITY)).warning, "the ties are out of date")
    assert metrics(solve(app, "assess_without"), ENS) == ["17.00"]


def test_the_published_indices_of_a_case_without_impedances(app):
    upload(app, **{file.stem: file.read_bytes() for file in reference_folder("rbts2").iterdir()})
    assert metrics(assess(app), ENS)[-1] == "37.75"
    assert metrics(app, "SAIDI (h/year)")[-1] == "3.613"
    assert said(app.caption, "No impedance is known")


def test_a_network_that_supplies_nobody_is_sent_to_the_expansion(app):
    upload(app, buses=cases.BUSES, branches=cases.BRANCHES)
    assert said(assess(app).error, "cannot be assessed")
    assert not app.metric

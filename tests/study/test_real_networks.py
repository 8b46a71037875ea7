"""Equipment, substation sizes and the price of switching, in the results."""

import json
from pathlib import Path

import pandas as pd
import pytest

import planning
from planning.study import Options, run, summary
from planning.sweeps.run import solve_run
from tests.typed_cases import typed_case

SAVED = Path(__file__).parent / "saved"


def growing(**settings):
    """In year 1, worth 0.8, S needs 500 kVA more for 1,000, and B must leave the weak line A-B."""
    return typed_case(
        "bus,type,p_kw,q_kvar,capacity_kva,capacitor_kvar\n"
        "S,substation,,,400,\nA,load,100,0,,20\nB,load,200,0,,\nT,substation,,,100,",
        "from_bus,to_bus,r_ohm,max_current_a,status,c_nf\nS,A,1,,,100\nA,B,1,15,,\nS,B,1,,open,",
        substation_options="bus,added_kva,cost,price_assumed\n"
        "S,100,300,\nS,500,1000,yes\nS,900,2000,\nT,100,50,",
        stages="stage,year,load_scale\nnow,0,1\nlater,1,2",
        overrides={"nominal_kv": 10, "discount_rate": 0.25, "switching_cost": 70, **settings},
    )


def assert_as_worked_out(found):
    expansion = found["expansion"]
    assert (expansion["switchings"], expansion["switching_cost"]) == (2, pytest.approx(0.8 * 140))
    assert expansion["total_cost"] == pytest.approx(0.8 * 1140)
    assert [(s["switching_cost"], s["cost"]) for s in expansion["stages"]] == [(0, 0), (140, 1140)]
    assert expansion["assumed_prices"] == {"substations": ["S"]}
    assert expansion["assumed_frequency_hz"] == found["network"]["assumed_frequency_hz"] == 50


def test_the_results_hold_the_switching_the_sizes_and_what_was_assumed(tmp_path):
    planning.write_results(run(growing(), Options(time_limit=30)), tmp_path)
    assert_as_worked_out(json.loads((tmp_path / "summary.json").read_text()))
    assert pd.read_csv(tmp_path / "spending.csv")["present_value"].sum() == pytest.approx(912)
    after = planning.read_case(tmp_path / "case")
    assert after.buses["capacity_kva"][0] == 900
    assert after.substation_options["bus"].tolist() == ["T"]


def test_a_frequency_that_is_given_or_unused_is_not_called_assumed():
    for case in (growing(frequency_hz=50), typed_case(overrides={"nominal_kv": 10})):
        assert "assumed_frequency_hz" not in summary(planning.Study(case).assessed())["network"]


def test_a_sweep_tells_the_price_of_switching_from_what_is_spent_on_it():
    found = solve_run(growing(), {"switching_cost": 10.0}, Options(time_limit=30))
    assert (found.cost_of_switching, found.switchings) == (pytest.approx(16), 2)
    assert found.total_cost == pytest.approx(816)


def test_a_stored_file_with_equipment_and_many_scenarios_opens():
    study = planning.read_study(SAVED / "format2_equipment.feederplan")
    assert_as_worked_out(summary(study))
    assert len(study.flows) == 501
    assert study.flows["h0"].substations["p_kw"][0] == pytest.approx(300, abs=1)  # half the load

"""Very many scenarios: a line of 3 ohm at 10 kV, whose voltage is known in closed form."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import planning
from planning import Study
from planning.powerflow.solve import FlowSolver
from planning.study import scenarios, summary
from planning.study.saving import parse_study, study_bytes
from tests.typed_cases import typed_case

HOURS = 600
LOADS = 0.2 + 1.8 * np.roll(np.linspace(0, 1, HOURS), 100)  # least in h100, most in h99
VOLTAGES = (10 + np.sqrt(100 - 4 * 3 * LOADS)) / 20
IS_LOW = VOLTAGES < 0.95 * (1 - 1e-4)


def hourly(loads=LOADS):
    case = typed_case(
        "bus,type,p_kw,q_kvar\nS,substation,,\nA,load,1000,0",
        "from_bus,to_bus,r_ohm,x_ohm\nS,A,3,0",
        overrides={"nominal_kv": 10, "source_voltage_pu": 1},
    )
    names = [f"h{hour}" for hour in range(len(loads))]
    table = {"scenario": names, "load_scale": loads, "generation_scale": 1.0, "weight": np.nan}
    return replace(case, scenarios=pd.DataFrame(table))


@pytest.fixture(scope="module")
def study():
    return Study(hourly()).assessed()


@pytest.fixture
def tables_built(monkeypatch):
    built, flow = [], FlowSolver.flow
    monkeypatch.setattr(FlowSolver, "flow", lambda self, at: built.append(at) or flow(self, at))
    return built


def test_tables_are_built_only_when_asked_for(tables_built):
    found = planning.assess(hourly())
    assert len(found.violations) == found.violation_count == IS_LOW.sum() > 0
    assert set(tables_built) == {99}
    assert found.flows["h7"].buses["voltage_pu"][1] == pytest.approx(VOLTAGES[7])


def test_the_results_have_every_figure_and_the_critical_tables(study, tmp_path, tables_built):
    planning.write_results(study, tmp_path)
    figures = pd.read_csv(tmp_path / "scenario_flows.csv")
    assert figures["min_voltage_pu"].tolist() == pytest.approx(VOLTAGES)
    network = json.loads((tmp_path / "summary.json").read_text())["network"]
    assert [bool(one["violations"]) for one in network["scenarios"].values()] == IS_LOW.tolist()
    in_full = pd.read_csv(tmp_path / "scenario_bus_voltages.csv")
    assert in_full["scenario"].unique().tolist() == network["scenarios_in_full"]
    assert in_full["voltage_pu"].min() == pytest.approx(VOLTAGES.min())
    assert len(set(tables_built)) <= 3


def test_a_scenario_that_is_worst_only_for_a_substation_is_critical():
    case = hourly(np.full(HOURS, 1.0))
    case.buses.loc[0, ["capacity_kva", "generation_kw"]] = 1500, 1000  # it exports at its own bus
    case.scenarios.loc[7, "generation_scale"] = 2.4
    assert "h7" in scenarios.flows_in_full(planning.assess(case).flows)


def test_violations_that_are_not_listed_are_null_and_counted(study, monkeypatch):
    monkeypatch.setattr(scenarios, "MAX_VIOLATIONS_LISTED", 10)
    network = summary(study)["network"]
    assert network["violation_count"] == IS_LOW.sum() > len(network["violations"]) > 0
    assert [network["scenarios"][name]["violations"] for name in ("h98", "h100")] == [None, []]
    assert "0.9359 pu" in network["scenarios"]["h99"]["violations"][0]


def test_the_study_reopens_with_every_scenario(study):
    data = study_bytes(study)
    back = parse_study(data, "year")
    assert len(data) < 50_000
    assert summary(back) == summary(study)
    assert back.flows["h7"].min_voltage_pu == pytest.approx(VOLTAGES[7])


def test_the_flows_of_an_earlier_stage_reopen_as_that_stage(study):
    stages = pd.DataFrame({"stage": ["a", "b"], "year": [0.0, 5.0], "load_scale": [1.0, 1.5]})
    flows = planning.Flows(replace(study.case, stages=stages), 0)
    saved = replace(study, assessment=replace(study.assessment, flows=flows))
    back = parse_study(study_bytes(saved), "year")
    assert back.flows["h7"].min_voltage_pu == pytest.approx(VOLTAGES[7])


def test_many_scenarios_without_a_solution_take_few_notes():
    found = planning.assess(hourly([1.0] + [9.0] * HOURS))
    assert "in 596 more scenarios" in found.notes[4]
    assert found.violation_count == HOURS

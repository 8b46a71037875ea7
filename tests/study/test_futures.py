import json

import pytest

import planning
from planning import Study
from planning.cli.printing import print_study
from planning.study import result_tables, summary
from planning.study.saving import parse_study, study_bytes
from tests.study.test_saving import SAVED, assert_same
from tests.typed_cases import typed_case

BUSES = """bus,type,p_kw,generation_kw,p_kw_late
S,substation,,,
A,load,400,,
B,load,300,1500,
C,load,,,500"""
BRANCHES = """from_bus,to_bus,r_ohm,x_ohm,status,cost
S,A,1,1,closed,
A,B,1,1,closed,
A,C,1,1,candidate,1000
S,B,1,1,candidate,5000
S,C,1,1,candidate,7000"""
FUTURES = {
    "stages": "stage,year,load_scale\nearly,2030,1\nlate,2032,2",
    "scenarios": "scenario,load_scale,generation_scale\nnoon,0.2,1\npeak,1.5,0",
}
SETTINGS = {"nominal_kv": 11, "discount_rate": 0.25, "source_voltage_pu": 1.02, "v_min_pu": 0.9}


def network(buses=BUSES):
    return typed_case(buses, BRANCHES, overrides=SETTINGS, **FUTURES)


@pytest.fixture(scope="module")
def study():
    plan = planning.expand(case := network(), time_limit=30)
    return Study(case, plan, planning.mesh(plan, ties=1, objective="energy")).assessed()


def test_analyses_use_the_last_stage_at_peak(study):
    by_hand = "bus,type,p_kw\nS,substation,\nA,load,1200\nB,load,900\nC,load,750"
    plain = typed_case(by_hand, BRANCHES.replace("candidate,1000", "closed,"), overrides=SETTINGS)
    ties = planning.mesh(plain, ties=1, objective="energy")
    expected, found = Study(plain, meshes=ties).assessed().assessment, study.assessment
    assert found.flow.losses_kw == pytest.approx(expected.flow.losses_kw)
    assert found.reliability.ens_mwh == pytest.approx(expected.reliability.ens_mwh)
    assert study.meshes["vnd"].ens_mwh == pytest.approx(ties["vnd"].ens_mwh)
    assert 'stage "late", scenario "peak"' in found.reliability.assumptions[0]


def test_violations_name_their_scenario():
    violations = planning.assess(network(BUSES.replace("1500", "4000"))).violations
    assert any(text.startswith('Scenario "noon": Bus "B" is at 1.0') for text in violations)
    assert 'Scenario "peak": Bus "C" has demand or generation but no supply.' in violations


def test_a_scenario_without_a_solution_is_a_violation():
    assessment = planning.assess(network(BUSES.replace("1500", "4e6")))
    assert 'Scenario "noon": The power flow has no solution.' in assessment.violations
    assert assessment.hosting is None


def test_spending_is_discounted(study):
    tables = result_tables(study)
    assert tables["spending"]["cost"].tolist() == [0, 1000]
    assert tables["spending"]["present_value"].tolist() == pytest.approx([0, 640])
    assert len(tables["stage_flows"]) == 4
    assert summary(study)["expansion"]["baselines"]["in_turn"] == pytest.approx(640)


def test_the_results_keep_the_futures(study, tmp_path):
    planning.write_results(study, tmp_path)
    back = planning.read_case(tmp_path / "case")
    assert_same((back.stages, back.scenarios), (study.case.stages, study.case.scenarios))
    assert planning.assess(back).flow.losses_kw == pytest.approx(study.flow.losses_kw)
    assert [*json.loads((tmp_path / "summary.json").read_text())["network"]["scenarios"]] == [
        "noon",
        "peak",
    ]
    assert_same(study, parse_study(study_bytes(study), "x"))

    planning.write_results(Study(typed_case()), tmp_path)
    assert sorted(path.name for path in tmp_path.rglob("*.csv")) == [
        "branches.csv",
        "buses.csv",
        "settings.csv",
    ]


def test_a_stored_file_with_stages_and_scenarios_opens():
    stored = planning.read_study(SAVED / "format1_futures.feederplan")
    assert summary(stored)["expansion"]["stages"][1]["present_value"] == pytest.approx(640)
    assert [list(stage.flows) for stage in stored.plan.stages] == [["noon", "peak"]] * 2
    assert len(result_tables(stored)["hosting_capacity"]) == 4
    assert not planning.assess(stored.network).violations


def test_the_command_line_prints_them(study, capsys):
    print_study(study)
    printed = capsys.readouterr().out
    for text in ("Spending", "over planning each stage", "every scenario", "Hosting"):
        assert text in printed

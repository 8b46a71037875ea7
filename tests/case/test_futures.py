import pandas as pd
import pytest

import planning
from planning.case.futures import design_case, design_state, stage_case, stage_names
from tests.typed_cases import BRANCHES, errors_of, typed_case

BUSES = "bus,type,p_kw,generation_kw,p_kw_late\nS,substation,,,\nA,load,100,400,\nB,load,200,,500"
STAGES = "stage,year,load_scale\nlate,2035,2\nearly,2030,"
SCENARIOS = "scenario,load_scale,generation_scale,weight\nnoon,0.3,1,0.4\npeak,1.1,0,0.6"
SETTINGS = {"nominal_kv": 11, "discount_rate": 0.08}


def staged(buses=BUSES, branches=BRANCHES, **tables):
    tables = {"stages": STAGES, "scenarios": SCENARIOS, **tables}
    return typed_case(buses, branches, overrides=SETTINGS, **tables)


def places(problems):
    return [(problem.file, problem.row, problem.column) for problem in problems]


def test_the_design_case_is_the_last_stage_at_peak():
    case = staged()
    assert not case.warnings
    assert design_state(case) == 'stage "late", scenario "peak"'
    assert design_case(case).buses["p_kw"].tolist()[1:] == pytest.approx([220, 550])


def test_empty_tables_count_as_absent():
    case = typed_case(stages="stage,year", scenarios="scenario")
    assert (case.stages, case.scenarios, case.warnings) == (None, None, ())


def test_names_and_years_are_distinct():
    problems = errors_of(staged, stages="stage,year\nlate,0\nb,0\nb,5", scenarios="scenario\nx\nx")
    assert places(problems) == [
        ("scenarios.csv", 3, "scenario"),
        ("stages.csv", 3, "year"),
        ("stages.csv", 4, "stage"),
    ]


@pytest.mark.parametrize(
    ("weights", "warns"),
    [("1 1", True), ("0.2 0.2", True), ("2 ", True), ("0.2 ", False), ("0.33 0.33 0.33", False)],
)
def test_weights_should_add_up_to_one(weights, warns):
    rows = "".join(f"\ns{at},{weight}" for at, weight in enumerate(weights.split(" ")))
    case = staged(scenarios=f"scenario,weight{rows}")
    assert places(case.warnings) == [("scenarios.csv", None, "weight")] * warns


def test_stages_without_a_discount_rate_warn():
    (warning,) = typed_case(stages=STAGES).warnings
    assert "discount_rate" in warning.message


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("p_kw_late", "1.234,5"),
        ("P_kW_Late", "1 234,5"),
        ("p_kw_late (MW)", "1,2345"),
        ("P Kw Late", "1234,5"),
        ("p-kw-late (MW)", "1,2345"),
    ],
)
def test_a_stages_demand_is_read_like_p_kw(header, cell):
    case = staged(f"bus;type;p_kw;{header}\nS;substation;;\nA;load;100;\nB;load;200;{cell}")
    assert stage_case(case, stage_names(case).index("late")).buses["p_kw"].tolist()[1:] == [
        200,
        1234.5,
    ]


def test_a_bad_cell_of_a_stage_is_an_error():
    problems = errors_of(staged, BUSES.replace("500", "much"))
    assert places(problems) == [("buses.csv", 4, "p_kw_late")]


def test_a_column_for_no_stage_warns():
    (warning,) = staged(BUSES.replace("p_kw_late", "p_kw_lat")).warnings
    assert (warning.column, warning.remedy) == ("p_kw_lat", 'Did you mean "late"?')


def test_an_unknown_column_that_names_a_stage_warns():
    (warning,) = staged(BUSES.replace("p_kw_late", "Forecast (late)")).warnings
    assert warning.column == "Forecast (late)"
    assert "call it p_kw_late" in warning.remedy
    assert not staged(BUSES.replace("p_kw_late", "insulated")).warnings


def test_a_bus_with_demand_only_later_needs_a_route():
    (problem,) = errors_of(staged, BUSES + "\nC,load,,,50")
    assert 'No route reaches "C"' in problem.message


@pytest.mark.parametrize("suffix", ["", ".zip", ".xlsx", ".json", ".m", ".geojson", ".dss"])
def test_every_format_keeps_the_futures(suffix, tmp_path):
    needs = {".json": "pandapower", ".dss": "dss"}
    if suffix in needs:
        pytest.importorskip(needs[suffix])
    case = staged()
    planning.write_case(case, tmp_path / f"a{suffix}")
    back = planning.read_case(tmp_path / f"a{suffix}")
    for table in ("buses", "scenarios", "stages"):
        pd.testing.assert_frame_equal(getattr(back, table), getattr(case, table))

import pytest

from planning import assess, read_case
from planning.investments.readiness import obstacles
from tests.typed_cases import BRANCHES, typed_case

VOLTAGE = {"nominal_kv": 11}


def test_baran_and_wu_as_published():
    assessment = assess(read_case("baranwu33"))
    assert (assessment.topologies, assessment.notes) == (50_751, ())
    assert assessment.flow.losses_kw == pytest.approx(202.68, abs=0.005)


@pytest.mark.parametrize(
    ("last_row", "settings", "words"),
    [
        ("S,B,1,open", {}, "nominal_kv"),
        ("S,B,1,open", {"nominal_kv": 0.011}, "does not converge"),
    ],
)
def test_topologies_are_counted_when_there_is_no_power_flow(last_row, settings, words):
    triangle = f"from_bus,to_bus,r_ohm,status\nS,A,1,\nA,B,1,\n{last_row}"
    assessment = assess(typed_case(branches=triangle, overrides=settings))
    assert (assessment.topologies, assessment.flow) == (3, None)
    assert words in assessment.notes[0]


@pytest.mark.parametrize(
    ("branches", "settings", "columns"),
    [
        (BRANCHES, VOLTAGE, []),
        (BRANCHES, {}, ["nominal_kv"]),
        (BRANCHES + "\nS,B,,", VOLTAGE, ["r_ohm"]),
        (BRANCHES + "\nS,B,1,1", VOLTAGE, ["status"]),
    ],
)
def test_obstacles_are_warnings(branches, settings, columns):
    found = obstacles(typed_case(branches=branches, overrides=settings))
    assert [(problem.column, problem.severity) for problem in found] == [
        (column, "warning") for column in columns
    ]

"""Published and best known costs. The time limits are far above what the solves need."""

import pytest

import planning
from tests.expansion.brute_force import cheapest_cost
from tests.reference_cases import reference_case


def test_the_teaching_sample_equals_brute_force():
    case = planning.read_case("teaching")
    plan = planning.expand(case)
    assert plan.status == "optimal"
    assert plan.total_cost == pytest.approx(cheapest_cost(case), rel=1e-6)


@pytest.mark.parametrize(("sample", "cost"), [("sample54", 4_678_414), ("baranwu33", 139.55)])
def test_samples(sample, cost):
    plan = planning.expand(planning.read_case(sample))
    assert plan.status == "optimal"
    assert plan.total_cost == pytest.approx(cost, rel=2e-5)


@pytest.mark.parametrize(
    ("name", "engine", "cost"),
    [
        ("gomez23", "auto", 170_969),
        ("munoz54", "auto", 577_819.4),
        ("munoz24", "auto", 4_009_466),
        ("anguita24", "auto", 4_265_500),
        ("civanlar16", "auto", 466.13),
        ("tpc84", "auto", 469.89),
        ("mantovani136", "auto", 280.19),
        ("gomez23", "misocp", 170_969),
        ("munoz54", "misocp", 577_819.4),
    ],
)
def test_reference_cases(name, engine, cost):
    plan = planning.expand(reference_case(name), engine=engine)
    assert plan.status == "optimal"
    assert plan.total_cost == pytest.approx(cost, rel=2e-5)

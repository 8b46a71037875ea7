"""Published and best known costs. The time limits are far above what the solves need."""

import pytest

import planning
from benchmarks.generator import expansion_case
from tests.expansion.brute_force import cheapest_cost
from tests.pandapower_oracle import pandapower_flow
from tests.reference_cases import reference_case
from tests.thorough import thorough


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
        *thorough(("anguita24", "misocp", 4_265_500)),
    ],
)
def test_reference_cases(name, engine, cost):
    plan = planning.expand(reference_case(name), engine=engine)
    assert plan.status == "optimal"
    assert plan.total_cost == pytest.approx(cost, rel=2e-5)


def test_a_real_grid_is_reinforced_for_its_voltage():
    plan = planning.expand(reference_case("cineldi124-growth"), gap=0.01)
    assert plan.gap <= 0.01
    assert plan.bound <= 6_929_314 <= plan.total_cost + 1 <= 6_952_632


@pytest.mark.thorough
def test_417_buses():
    plan = planning.expand(reference_case("bernal417"), gap=0.12)
    assert 0.85 * 581.56 < plan.bound < 581.56 < plan.total_cost + 0.01


def test_a_town_of_a_thousand_buses_holds_in_pandapower():
    plan = planning.expand(expansion_case(1000), gap=0.9)
    flow, settings = pandapower_flow(plan.case), plan.case.settings
    has_load = (plan.case.buses["p_kw"] > 0).to_numpy()
    assert (flow.buses["voltage_pu"][has_load] > settings.v_min_pu * (1 - 1e-4)).all()
    rating_a = plan.flow.branches.set_index("branch")["max_current_a"][flow.branches.index]
    assert (flow.branches["current_a"] <= rating_a * (1 + 1e-4)).all()
    cost = plan.works["cost"].sum() + settings.loss_cost_per_kw * flow.losses_kw
    assert plan.total_cost == pytest.approx(cost, rel=1e-6)

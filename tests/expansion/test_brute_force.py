"""Each engine and each relaxation against the enumeration of every plan."""

import math
from functools import cache

import pytest

import planning
from planning.control import Control
from planning.expansion import proof
from planning.expansion.diagnosis import layout_faults
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import problem_of
from tests.expansion.brute_force import cheapest_cost
from tests.expansion.random_cases import random_case

SMALL_CASES = [(seed, generation) for seed in range(16) for generation in (False, True)]


@cache
def case_and_optimum(seed, generation):
    case = random_case(seed, generation=generation)
    return case, cheapest_cost(case)


def assert_finds(case, optimum, **request):
    if optimum == math.inf:
        with pytest.raises(planning.InfeasibleError):
            planning.expand(case, gap=0, **request)
        return
    plan = planning.expand(case, gap=0, **request)
    assert plan.total_cost == pytest.approx(optimum, rel=1e-6)
    assert plan.status == "optimal"
    assert plan.history["bound"].max() <= optimum * (1 + 1e-6)


@pytest.mark.parametrize(("seed", "generation"), SMALL_CASES)
def test_auto_finds_and_proves_the_optimum(seed, generation):
    assert_finds(*case_and_optimum(seed, generation))


@pytest.mark.parametrize(("seed", "generation"), SMALL_CASES)
def test_auto_does_so_without_its_list_of_feeders(seed, generation, monkeypatch):
    monkeypatch.setattr(proof, "partition_of", lambda *_: None)
    assert_finds(*case_and_optimum(seed, generation))


@pytest.mark.parametrize(("seed", "generation"), SMALL_CASES[:8])
def test_the_cone_model_alone_does_so(seed, generation):
    assert_finds(*case_and_optimum(seed, generation), engine="misocp")


@pytest.mark.parametrize(("seed", "generation"), SMALL_CASES[:16])
@pytest.mark.parametrize("relaxation", ["partition", "cone"])
def test_the_proof_needs_no_help_from_the_search(seed, generation, relaxation, monkeypatch):
    """With the optimum handed to it, a bound that is too high would go unnoticed."""
    monkeypatch.setattr(proof.Dives, "consider", lambda *_: None)
    if relaxation == "cone":
        monkeypatch.setattr(proof, "partition_of", lambda *_: None)
    case, optimum = case_and_optimum(seed, generation)
    problem, control = problem_of(case), Control(60)
    best = Incumbent(problem)
    unaided = proof.Proof(best, control, 1e-6, lambda work: None)
    is_connectable = not layout_faults(case, problem)
    while is_connectable and not unaided.is_complete and not control.should_stop():
        unaided.step()
        assert unaided.bound <= optimum * (1 + 1e-6)
    assert best.cost == pytest.approx(optimum, rel=2e-6)


def test_the_small_cases_include_infeasible_ones_and_binding_voltages():
    optima = [case_and_optimum(*key) for key in SMALL_CASES]
    assert any(optimum == math.inf for _, optimum in optima)
    plans = [planning.expand(case) for case, optimum in optima if optimum < math.inf]
    assert any(plan.flow.min_voltage_pu < plan.case.settings.v_min_pu + 0.003 for plan in plans)
    assert any((plan.flow.substations["p_kw"] < 0).any() for plan in plans)

"""Each engine and each relaxation against the enumeration of every plan."""

import math
from functools import cache

import pytest

import planning
from planning.control import Control
from planning.expansion import engines, proof
from planning.expansion.choice import Choice
from planning.expansion.cone.blocks import build
from planning.expansion.cone.continuous import Continuous
from planning.expansion.diagnosis import layout_faults
from planning.expansion.engines import Run
from planning.expansion.feeders.partition import partition_of
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import problem_of
from tests.expansion.brute_force import cheapest_cost, valid_plans
from tests.expansion.random_cases import EQUIPMENT, RULES, random_case, real_case
from tests.thorough import thorough

ALL_PLAIN = [(seed, kind) for seed in range(16) for kind in ("load", "generation")]
PLAIN = ALL_PLAIN[:12] + thorough(*ALL_PLAIN[12:])
EVERYTHING = tuple(kind for kind in EQUIPMENT + RULES if kind != "fixed")
REAL = [(seed, (kind,)) for seed in range(2) for kind in EQUIPMENT + RULES]
REAL += [(seed, EVERYTHING) for seed in range(6, 8)]
REAL += thorough(*((2, (kind,)) for kind in EQUIPMENT + RULES))
REAL += thorough(*((seed, EVERYTHING) for seed in range(8, 12)))


@cache
def case_and_optimum(seed, kinds):
    is_plain = isinstance(kinds, str)
    case = (
        random_case(seed, generation=kinds == "generation")
        if is_plain
        else real_case(seed, kinds, loads=4)
    )
    return case, cheapest_cost(case)


def assert_finds(case, optimum, **request):
    if optimum == math.inf:
        with pytest.raises(planning.InfeasibleError):
            planning.expand(case, gap=0, **request)
        return
    plan = planning.expand(case, gap=0, **request)
    assert plan.total_cost == pytest.approx(optimum, rel=2e-6)
    assert plan.status == "optimal"


@pytest.mark.parametrize(("seed", "kinds"), PLAIN + REAL, ids=str)
def test_auto_finds_and_proves_the_optimum(seed, kinds):
    assert_finds(*case_and_optimum(seed, kinds))


@pytest.mark.parametrize(("seed", "kinds"), PLAIN, ids=str)
def test_auto_does_so_without_its_list_of_feeders(seed, kinds, monkeypatch):
    monkeypatch.setattr(proof, "partition_of", lambda *_: None)
    assert_finds(*case_and_optimum(seed, kinds))


@pytest.mark.parametrize(("seed", "kinds"), PLAIN[:8] + REAL[: len(EQUIPMENT + RULES)], ids=str)
def test_the_cone_model_alone_does_so(seed, kinds, monkeypatch):
    def no_search(run, _):
        yield math.inf
        run.control.stop.wait()

    monkeypatch.setattr(Run, "_steps", no_search)
    monkeypatch.setattr(engines, "first_bound", lambda *_: 0.0)
    assert_finds(*case_and_optimum(seed, kinds), engine="misocp")


@pytest.mark.parametrize(("seed", "kinds"), PLAIN[:16] + REAL, ids=str)
@pytest.mark.parametrize("relaxation", ["partition", "cone"])
def test_the_raw_bound_never_passes_the_optimum(seed, kinds, relaxation, monkeypatch):
    """The proof gets no plan from the search, which would cap a bound that is too high."""
    monkeypatch.setattr(proof.Dives, "consider", lambda *_: None)
    if relaxation == "cone":
        monkeypatch.setattr(proof, "partition_of", lambda *_: None)
    case, optimum = case_and_optimum(seed, kinds)
    problem = problem_of(case)
    best, unit = Incumbent(problem), problem.cost_unit
    unaided = proof.Proof(best, Control(math.inf), 1e-6, lambda work: None)
    is_connectable = not layout_faults(case, problem)
    while is_connectable and not unaided.is_complete:
        unaided.step()
        assert unaided.bound * unit <= optimum * (1 + 1e-6) + 1e-6
    assert best.cost * unit == pytest.approx(optimum, rel=2e-6, abs=1e-6)


@pytest.mark.parametrize(("seed", "kinds"), REAL, ids=str)
def test_a_relaxation_that_knows_no_plan_stays_below_the_optimum(seed, kinds):
    case, optimum = case_and_optimum(seed, kinds)
    problem, control = problem_of(case), Control(math.inf)
    model, every_plan = build(problem, control), Choice.of_every_plan(problem.substations)
    bounds = [partition_of(Incumbent(problem), 5000, control).relax(every_plan)]
    if not model.is_contradictory:
        bounds.append(Continuous(model, control).relax(every_plan, None, 0.0, math.inf).bound)
    assert max(bounds) * problem.cost_unit <= optimum * (1 + 1e-9) + 1e-6


@pytest.mark.parametrize("seed", [*range(5), *thorough(*range(5, 12))])
@pytest.mark.parametrize("kinds", [(), ("charging", "sizes")], ids=str)
def test_no_plan_of_equal_cost_switches_less(seed, kinds):
    case = real_case(seed, kinds, loads=4, settings={"loss_cost_per_kw": 0, "v_min_pu": 0.9})
    plans = list(valid_plans(case))
    least = min(plan.cost for plan in plans)
    fewest = min(plan.switchings for plan in plans if plan.cost <= least * (1 + 1e-9))
    plan = planning.expand(case, gap=0)
    assert (plan.total_cost, plan.switchings) == (pytest.approx(least), fewest)


def test_the_small_cases_include_infeasible_ones_and_binding_voltages():
    optima = [case_and_optimum(*key) for key in ALL_PLAIN]
    assert any(optimum == math.inf for _, optimum in optima)
    plans = [planning.expand(case) for case, optimum in optima if optimum < math.inf]
    assert any(plan.flow.min_voltage_pu < plan.case.settings.v_min_pu + 0.003 for plan in plans)
    assert any((plan.flow.substations["p_kw"] < 0).any() for plan in plans)


@pytest.mark.parametrize("kind", EQUIPMENT + RULES)
def test_each_kind_changes_some_optimum(kind):
    optima = [[case_and_optimum(seed, kinds)[1] for kinds in ((), (kind,))] for seed in range(3)]
    assert any(math.inf > changed != pytest.approx(plain) for plain, changed in optima)

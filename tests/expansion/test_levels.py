"""The bound on levels of load, against brute force and known plans."""

import math
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest

import planning
from benchmarks.generator import expansion_case
from planning.control import Control
from planning.expansion.choice import Choice
from planning.expansion.levels import messages, scope, shares, states
from planning.expansion.levels.relaxation import Relaxation
from planning.expansion.problem import problem_of
from planning.expansion.tuning import TUNING
from tests.expansion.plain_cases import plain_problem
from tests.reference_cases import reference_case
from tests.thorough import thorough

KINDS = ("new", "scenarios", "sources", "sizes", "loading", "switching", "fixed", "untyped")
CASES = list(product(range(30), KINDS))


def root_bound(problem, levels, threads=1, last_heat=0.05):
    """In money, with no plan known that could cap it."""
    relaxation = Relaxation(problem, Control(600), ThreadPoolExecutor(threads))
    ascent = relaxation.ascent(levels, Choice.of_every_plan(problem.substations))
    ascent.start_at(relaxation.first_prices(ascent))
    return max(relaxation.cool(ascent, 20.0, last_heat)) * problem.cost_unit


@pytest.mark.parametrize(("seed", "kind"), CASES[:8] + thorough(*CASES[8:]))
def test_no_valid_plan_is_below_the_bound(seed, kind):
    problem, cheapest = plain_problem(seed, kind)
    if problem.grid.is_one_way.any() and math.isfinite(cheapest):
        assert (
            max(root_bound(problem, levels) for levels in (3, 40)) <= cheapest * (1 + 1e-7) + 1e-6
        )
    else:
        assert not scope.suits(problem, Control())


def test_more_levels_close_in_on_the_least_losses():
    problem = problem_of(planning.read_case("baranwu33"))
    assert root_bound(problem, 6) < 0.94 * 139.55 < root_bound(problem, 60) <= 139.56


def test_threads_change_no_number():
    problem = problem_of(expansion_case(1_100))
    assert root_bound(problem, 4, 1, 20.0) == root_bound(problem, 4, 3, 20.0)


@pytest.mark.parametrize("name", thorough("bernal417"))
def test_it_bounds_losses_among_many_loops(name):
    plan = planning.expand(reference_case(name), time_limit=600, gap=0.03)
    assert 0.97 * 581.56 <= plan.bound <= 581.57


def test_a_dive_gives_a_large_network_its_plan(tune):
    tune(TUNING.levels, leads_from_options=0)
    case = expansion_case(155)
    assert scope.leads(problem_of(case), Control(600))
    plan = planning.expand(case, time_limit=600, gap=0.25)
    assert plan.status == "optimal"
    assert np.isfinite(plan.total_cost)


def test_a_first_run_compiles_its_loops_however_small_the_network(monkeypatch):
    """Plain Python cannot read their records."""
    monkeypatch.setenv("FEEDERPLAN_KERNELS", "interpreted")
    for loop in (
        states._write_lines,
        messages.sweep_buses,
        messages.least_total,
        shares.weigh_lines,
    ):
        monkeypatch.setattr(loop, "compiled", None)
    assert 0 < root_bound(problem_of(planning.read_case("baranwu33")), 6, last_heat=1) <= 139.56

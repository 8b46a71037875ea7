"""The bound on levels of load, against brute force and known plans."""

import math
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import islice, product

import numpy as np
import pytest

import planning
from benchmarks.generator import expansion_case
from planning.control import Control
from planning.expansion.choice import Choice
from planning.expansion.incumbent import Incumbent
from planning.expansion.levels import scope
from planning.expansion.levels.core import core_of
from planning.expansion.levels.relaxation import Relaxation
from planning.expansion.problem import problem_of
from planning.expansion.search.rounds import Search
from planning.expansion.verify import verify
from tests.expansion.brute_force import cheapest_cost
from tests.expansion.plain_cases import plain_problem
from tests.expansion.random_cases import random_case
from tests.reference_cases import reference_case
from tests.thorough import thorough

KINDS = ("new", "scenarios", "sources", "sizes", "loading", "switching", "fixed", "untyped")
CASES = list(product(range(30), KINDS))


def root_bound(problem, levels, threads=1, last_heat=0.05, near=None):
    """In money, with no plan known that could cap it."""
    relaxation = Relaxation(problem, near, Control(600), ThreadPoolExecutor(threads))
    ascent = relaxation.ascent(levels, Choice.of_every_plan(problem.substations))
    ascent.start_at(relaxation.first_prices(ascent))
    return max(relaxation.cool(ascent, 20.0, last_heat)) * problem.cost_unit


@pytest.mark.parametrize(("seed", "kind"), CASES[:16] + thorough(*CASES[16:]))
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


def test_loads_as_currents_count_the_voltage_whichever_plan_is_near():
    problem = problem_of(planning.read_case("baranwu33"))
    as_built = verify(problem, problem.grid.option_start[:-1][problem.graph.is_closed])
    assert 0.95 * 139.55 < root_bound(problem, 60, near=as_built) <= 139.56


@pytest.mark.parametrize("seed", [0, 1, *thorough(*range(2, 25))])
def test_no_valid_plan_is_below_the_bound_with_loads_as_currents(seed):
    case = random_case(seed)
    buses = case.buses.assign(expansion_kva=np.nan, expansion_cost=np.nan)
    buses.loc[buses.type == "substation", "capacity_kva"] = 1e5
    settings = replace(case.settings, loss_cost_per_kw=1e5, v_min_pu=0.7)
    case = replace(case, buses=buses, settings=settings)
    problem, best = problem_of(case), Incumbent(problem_of(case))
    deque(islice(Search(best, Control(600), 0).run(), 3), 0)
    if best.solution:
        assert core_of(problem, best.solution).wires.loss.max(initial=0) == 0
        assert root_bound(problem, 60, near=best.solution) <= cheapest_cost(case) * (1 + 1e-7)


def test_threads_change_no_number():
    problem = problem_of(expansion_case(1_100))
    assert root_bound(problem, 4, 1, 20.0) == root_bound(problem, 4, 3, 20.0)


@pytest.mark.parametrize("name", thorough("bernal417"))
def test_it_bounds_losses_among_many_loops(name):
    plan = planning.expand(reference_case(name), time_limit=600, gap=0.03)
    assert 0.97 * 581.56 <= plan.bound <= 581.57


def test_a_dive_gives_a_large_network_its_plan(monkeypatch):
    monkeypatch.setattr(scope, "LEADS_FROM_OPTIONS", 0)
    case = expansion_case(155)
    assert scope.leads(problem_of(case), Control(600))
    plan = planning.expand(case, time_limit=600, gap=0.25)
    assert plan.status == "optimal"
    assert np.isfinite(plan.total_cost)

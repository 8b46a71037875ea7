"""The proof by a shortlist of feeders, against brute force and known plans."""

import math
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest

import planning
from planning.control import Control
from planning.cores import capped_at
from planning.expansion.floor import Floor
from planning.expansion.incumbent import Incumbent
from planning.expansion.one_flow import OneFlow
from planning.expansion.problem import problem_of
from planning.expansion.shortlist.lister import Lister
from planning.expansion.shortlist.plans import Plans
from planning.expansion.shortlist.prices import Master
from planning.expansion.shortlist.proof import Shortlister
from planning.expansion.shortlist.scope import suits
from tests.expansion.plain_cases import plain_problem
from tests.reference_cases import reference_case
from tests.thorough import thorough

GAP = 1e-6
KINDS = ("new", "export", "scenarios", "sources", "sizes", "loading", "untyped")
CASES = list(product(range(30), KINDS))


def every_set_of_works(problem):
    """That has the capacity."""
    substations, floor = problem.substations, Floor(problem)
    for flags in product([False, True], repeat=len(substations.bus)):
        built = np.array(flags, bool)
        if substations.per_bus(built).max() <= 1 and floor.works(built, built) < math.inf:
            yield built


def without_a_search(problem, ceiling):
    """In money: the least of the bounds on all sets of works, and the best plan's cost."""
    best, least = Incumbent(problem), math.inf
    best.ceiling = ceiling / problem.cost_unit
    shortlister = Shortlister(best, Control(60), GAP, lambda work: None, ThreadPoolExecutor(1))
    for built in every_set_of_works(problem):
        bound = -math.inf
        for bound in shortlister.bounds(built, -math.inf):
            if bound >= best.cost * (1 - GAP):
                break
        least = min(least, bound)
    return least * problem.cost_unit, best.cost * problem.cost_unit


@pytest.mark.parametrize(("seed", "kind"), CASES[:7] + thorough(*CASES[7:]))
def test_it_finds_and_proves_the_least_cost(seed, kind):
    problem, cheapest = plain_problem(seed, kind)
    if not suits(problem):
        assert not problem.grid.is_required.any()
        return
    ceiling = 1.5 * cheapest + 1 if math.isfinite(cheapest) else 1e6
    bound, cost = without_a_search(problem, ceiling)
    assert cost == pytest.approx(min(cheapest, ceiling), rel=1e-5)
    assert bound >= cost * (1 - 1e-5)


def test_threads_that_share_the_covers_miss_none_as_better_plans_turn_up():
    problem, control = problem_of(reference_case("munoz86")), Control(600)
    built, flow = np.array([True, True, False]), OneFlow(problem.grid, np.arange(1))
    capacity, price = problem.substations.capacity_with(built), problem.substations.cost_of(built)
    listers = [Lister(problem.grid, flow, bus, control) for bus in np.flatnonzero(capacity)]
    room, pool = capacity[capacity > 0], ThreadPoolExecutor(1)
    master = Master(problem.grid, flow.load, listers, room, price, control, pool)
    prices, bounds = master.solve(lambda bound: False), []
    allowance = 3 * (1_562_823 / problem.cost_unit - prices.bound)
    for threads in (1, 4, 8):
        plans = Plans(Incumbent(problem), flow, listers, capacity, price, control)
        with capped_at(threads):
            rounds = plans.search(plans.shortlist(prices, allowance), prices.bound, allowance, pool)
            bounds.append(list(rounds)[-1] * problem.cost_unit)
    assert bounds[0] < 1_565_406  # the best plan known from other methods
    assert bounds == pytest.approx([bounds[0]] * 3, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "best_known"),
    [("munoz86", 1_562_823), *thorough(("anguita138", 2_996_200), ("munoz138", 1_835_546))],
)
def test_networks_that_are_nearly_trees_are_proven(name, best_known):
    plan = planning.expand(reference_case(name), time_limit=600)
    assert plan.status == "optimal"
    assert plan.total_cost <= best_known + 0.5

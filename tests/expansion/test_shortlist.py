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
from planning.expansion.problem import problem_of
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


@pytest.mark.parametrize(("seed", "kind"), CASES[:21] + thorough(*CASES[21:]))
def test_it_finds_and_proves_the_least_cost(seed, kind):
    problem, cheapest = plain_problem(seed, kind)
    if not suits(problem):
        assert not problem.grid.is_required.any()
        return
    ceiling = 1.5 * cheapest + 1 if math.isfinite(cheapest) else 1e6
    bound, cost = without_a_search(problem, ceiling)
    assert cost == pytest.approx(min(cheapest, ceiling), rel=1e-5)
    assert bound >= cost * (1 - 1e-5)


@pytest.mark.parametrize("threads", [1, 4])
def test_threads_share_the_covers_and_miss_none(threads):
    with capped_at(threads):
        bound, cost = without_a_search(problem_of(planning.read_case("sample54")), 5e6)
    assert cost == pytest.approx(4_678_414, abs=1)
    assert bound >= cost * (1 - 1e-5)


@pytest.mark.parametrize(
    ("name", "best_known"),
    [("munoz86", 1_565_406), *thorough(("anguita138", 2_996_200), ("munoz138", 1_835_546))],
)
def test_networks_that_are_nearly_trees_are_proven(name, best_known):
    plan = planning.expand(reference_case(name), time_limit=600)
    assert plan.status == "optimal"
    assert plan.total_cost <= best_known + 0.5

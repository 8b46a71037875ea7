"""The bound on one feeder's conductors, where a bus exports, against brute force."""

import math
from itertools import product

import numpy as np
import pytest

from planning.control import Control
from planning.expansion.feeders.exact_sizing import list_cheapest
from planning.expansion.feeders.listing import list_feeders
from planning.expansion.feeders.tree import empty_list, empty_tree
from planning.expansion.problem import problem_of
from tests.expansion.brute_force import cheapest_cost
from tests.expansion.random_cases import CONDUCTORS
from tests.typed_cases import typed_case

ALL_LIGHT = 5 * 2 * 9000


def feeder(v_min_pu, generation_kw, loss_cost_per_kw=0):
    """Five lines of 2 km in a row, with a generator at the second bus."""
    buses = ["bus,type,p_kw,q_kvar,generation_kw,capacity_kva", "0,substation,,,,9000"]
    buses += [f"{bus},load,300,100,{generation_kw * (bus == 2)}," for bus in range(1, 6)]
    branches = ["from_bus,to_bus,length_km", *(f"{bus},{bus + 1},2" for bus in range(5))]
    settings = {"nominal_kv": 11, "source_voltage_pu": 1, "v_max_pu": 1.1, "v_min_pu": v_min_pu}
    return typed_case(
        buses="\n".join(buses),
        branches="\n".join(branches),
        conductors=CONDUCTORS,
        overrides=settings | {"loss_cost_per_kw": loss_cost_per_kw},
    )


def bound_and_best(case):
    """Of the whole feeder, in money: before any search, and after it."""
    problem = problem_of(case)
    grid, listed = problem.grid, list_feeders(problem.grid, 100, Control())
    assert not grid.is_one_way.any()
    for whole in np.flatnonzero(np.diff(listed.start[: listed.length[0] + 1]) == 5).tolist():
        best = list_cheapest(grid, listed, whole, empty_tree(grid), empty_list(grid, 50, 500), 999)
        return listed.cost[whole] * problem.cost_unit, best * problem.cost_unit
    return math.inf, math.inf


@pytest.mark.parametrize("shape", list(product([0.9, 0.95, 0.985], [400, 4000], [0, 900])), ids=str)
def test_it_is_never_above_the_cheapest_valid_sizing(shape):
    cheapest = cheapest_cost(case := feeder(*shape))
    bound, best = bound_and_best(case)
    assert bound <= cheapest * (1 + 1e-9)
    assert best == pytest.approx(cheapest, rel=1e-6)


def test_it_knows_what_the_voltage_costs():
    case = feeder(0.95, 400)
    assert 1.1 * ALL_LIGHT < bound_and_best(case)[0] <= cheapest_cost(case) < math.inf


def test_it_drops_a_feeder_whose_voltage_no_conductor_holds():
    case = feeder(0.985, 400)
    assert bound_and_best(case)[0] == cheapest_cost(case) == math.inf

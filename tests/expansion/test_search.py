"""The search alone, without the proof that would hide its faults."""

from itertools import islice

import numpy as np
import pytest

import planning
from benchmarks.generator import expansion_case
from planning.control import Control
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import problem_of
from planning.expansion.search.exact import cheapest_conductors, solve_by_partition
from planning.expansion.search.region import FeederMap
from planning.expansion.search.rounds import Search
from tests.expansion.brute_force import cheapest_cost
from tests.typed_cases import typed_case


def searched(case, pieces):
    best = Incumbent(problem_of(case))
    list(islice(Search(best, Control(60), seed=0).run(), pieces))
    return best


def money(best):
    return round(best.cost * best.problem.cost_unit, 6)


def overbuilt(best):
    """The same plan with the dearest conductor on every line."""
    grid, dearest = best.problem.grid, Incumbent(best.problem)
    dearest.offer(grid.option_start[grid.option_branch[best.solution.options] + 1] - 1)
    assert best.cost < dearest.cost < np.inf
    return dearest


def test_a_conductor_is_bought_when_its_lower_losses_save_a_substation():
    case = typed_case(
        "bus,type,p_kw,q_kvar,capacity_kva,expansion_kva,expansion_cost\n"
        "S,substation,,,3060,2000,500000\nA,load,1500,0,,,\nB,load,1500,0,,,",
        "from_bus,to_bus,length_km,existing_conductor\nS,A,1.5,light\nA,B,1,light",
        conductors="conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km\n"
        "light,0.6,0.4,300,1000\nheavy,0.2,0.3,400,3000",
        overrides={"nominal_kv": "11"},
    )
    assert money(searched(case, 3)) == cheapest_cost(case) == 4_500


def test_a_region_changes_the_whole_plan_by_exactly_its_own_saving():
    best = overbuilt(searched(expansion_case(300, seed=1), 1))
    random, savings = np.random.default_rng(0), []
    for bus in range(0, 300, 30):
        layout = FeederMap(best.problem, best.solution)
        region, before = layout.region(layout.around(bus, 20, random)), best.cost
        solve_by_partition(region.best, Control(60))
        region.merge_into(best)
        savings.append(region.former_cost - region.best.cost)
        assert before - best.cost == pytest.approx(savings[-1], abs=0.01)
    assert max(savings) > 1.0


def test_exact_sizing_undoes_needless_upgrades():
    best = searched(planning.read_case("teaching"), 5)
    resized = cheapest_conductors(
        FeederMap(best.problem, overbuilt(best).solution), Control(60), set()
    )
    assert sorted(resized) == sorted(best.solution.options)


@pytest.mark.parametrize("stray", ["T,substation,,5000", "T,substation,,0", "T,load,,"])
def test_a_bus_without_a_route_does_not_upset_the_search(stray):
    case = typed_case(
        f"bus,type,p_kw,capacity_kva\nS,substation,,\nA,load,100,\n{stray}",
        "from_bus,to_bus,length_km\nS,A,2",
        conductors="conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km\nlight,0.6,0.4,300,1000",
        overrides={"nominal_kv": "11"},
    )
    best = searched(case, 80)
    assert money(best) == 2000
    inside = FeederMap(best.problem, best.solution).around(2, 35, np.random.default_rng(0))
    assert inside.tolist() == [False, True, False]

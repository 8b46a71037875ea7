"""The bound by units of load, against the enumeration of every plan and published optima."""

import io
import math
from functools import cache
from itertools import combinations, islice

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import planning
from planning.control import Control
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import problem_of
from planning.expansion.search.region import FeederMap
from planning.expansion.search.rounds import Search
from planning.expansion.support import Feature, features_of, is_supported
from planning.expansion.tuning import TUNING
from planning.expansion.units.bound import bounds
from planning.expansion.units.regrouping import Regrouper
from planning.expansion.units.scope import SUPPORTS, suits
from planning.expansion.units.turns import Turns
from tests.expansion.brute_force import cheapest_cost
from tests.expansion.random_cases import RULES, random_case, random_tables, real_case
from tests.phasor_flow import peak_demand
from tests.reference_cases import reference_case
from tests.thorough import thorough
from tests.typed_cases import typed_case

GAP = 1e-6
AMPERES_PER_KW = 1 / (10 * math.sqrt(3))  # at 10 kV
SCENARIOS = "scenario,weight,load_scale,generation_scale\nnoon,0.7,1,0.9\nnight,0.3,0.8,0"
KINDS = [(), *((rule,) for rule in RULES), ("sources",), ("scenarios",)]
SMALL = [(seed, kinds) for kinds in KINDS for seed in (0, 1, 3, 4, 6, 7, 9, 10, 12, 13)]
QUICK = SMALL[:6] + SMALL[10::5]


def dense_case(seed, loads, *, per_line, equal):
    """Every route on offer at next to no impedance; also each load in kW, and each price."""
    random = np.random.default_rng(seed)
    places = random.uniform(0, 100, (loads + 1, 2)) * (np.arange(loads + 1) > 0)[:, None]
    load_kw = np.full(loads, 100) if equal else random.integers(30, 170, loads)
    prices = {
        (a, b): round(math.dist(places[a], places[b])) + 1
        for a, b in combinations(range(loads + 1), 2)
    }
    amperes = (100 * per_line + 0.5) * AMPERES_PER_KW
    buses = [f"{bus},load,{kw}" for bus, kw in enumerate(load_kw, 1)]
    routes = [f"{a},{b},candidate,0.001,0,{amperes},{price}" for (a, b), price in prices.items()]
    case = typed_case(
        "\n".join(["bus,type,p_kw", "0,substation,", *buses]),
        "\n".join(["from_bus,to_bus,status,r_ohm,x_ohm,max_current_a,cost", *routes]),
        overrides={"nominal_kv": 10, "source_voltage_pu": 1, "power_factor": 1},
    )
    return case, dict(enumerate(load_kw.tolist(), 1)), prices


def cheapest_partition(load_kw, prices, most_kw):
    """Of the loads into feeders: each is a shortest tree and its cheapest line to bus 0."""
    network = nx.Graph((a, b, {"weight": price}) for (a, b), price in prices.items())

    @cache
    def feeder(buses):
        tree = nx.minimum_spanning_tree(network.subgraph(buses))
        return tree.size("weight") + min(prices[0, bus] for bus in buses)

    @cache
    def cheapest(left):
        groups = [left[:1]]
        for bus in left[1:]:
            groups += [(*g, bus) for g in groups if sum(map(load_kw.get, (*g, bus))) <= most_kw]
        rests = (tuple(bus for bus in left if bus not in group) for group in groups)
        return min(
            feeder(group) + (cheapest(rest) if rest else 0)
            for group, rest in zip(groups, rests, strict=True)
        )

    return cheapest(tuple(load_kw))


def without_a_search(case, method):
    """Each bound in money, and the cost of the best plan met."""
    problem = problem_of(case)
    assert is_supported(problem, SUPPORTS)
    best = Incumbent(problem)
    found = list(method(best, Control(60), GAP, lambda work: None))
    return np.array(found) * problem.cost_unit, best.cost * problem.cost_unit


def units_alone(*arguments):
    return Turns(*arguments).bounds()


@cache
def small_case(seed, kinds):
    if kinds == ("scenarios",):
        tables = random_tables(seed)
        buses = pd.read_csv(io.StringIO(tables["buses"]))
        buses["generation_kw"] = buses.p_kw * np.random.default_rng(seed).random(len(buses))
        tables["buses"] = buses.to_csv(index=False)
        case = typed_case(**tables, scenarios=SCENARIOS, overrides={"loss_cost_per_kw": 500})
        demands = [(0.7, peak_demand(case, 1, 0.9)), (0.3, peak_demand(case, 0.8, 0))]
        return case, cheapest_cost(case, demands)
    case = real_case(seed, kinds, loads=4) if kinds else random_case(seed)
    return case, cheapest_cost(case)


@pytest.mark.parametrize(
    ("seed", "kinds"), QUICK + thorough(*(one for one in SMALL if one not in QUICK)), ids=str
)
def test_no_bound_passes_the_optimum_and_any_plan_met_is_improved_to_it(seed, kinds, tune):
    tune(TUNING.units, most_kept_share=1.0)
    case, optimum = small_case(seed, kinds)
    found, cost = without_a_search(case, bounds)
    assert found.max() <= optimum * (1 + 1e-7)
    assert (found[1:] >= found[:-1] * (1 - 2 * GAP)).all()
    if cost < math.inf:
        assert [cost, found[-1]] == pytest.approx([optimum, optimum], rel=3 * GAP)


def test_the_small_cases_have_the_rules_that_the_bound_declares():
    met = Feature(0)
    for one in QUICK:
        met |= features_of(problem_of(small_case(*one)[0]))
    assert met == SUPPORTS


@pytest.mark.parametrize("seed", [0, 1, *thorough(2, 3, 4, 5)])
@pytest.mark.parametrize("equal", [True, False])
def test_units_alone_find_and_prove_the_cheapest_partition(seed, equal, tune):
    tune(TUNING.units, first_core_per_bus=1)
    tune(TUNING.units, max_units=8)  # so that rounding loses much
    case, load_kw, prices = dense_case(seed, 11, per_line=3 + seed % 2, equal=equal)
    optimum = cheapest_partition(load_kw, prices, 100 * (3 + seed % 2))
    found, cost = without_a_search(case, units_alone)
    assert [cost, found.max()] == pytest.approx([optimum, optimum])


def test_a_work_that_must_be_built_does_not_stop_the_first_solve(tune):
    tune(TUNING.units, first_ways_per_level=0)
    case = typed_case(
        "bus,type,p_kw,expansion_kva,expansion_cost,decision\nS,substation,,900,50,force\n"
        "A,load,100,,,",
        "from_bus,to_bus,status,r_ohm,x_ohm,cost\nS,A,candidate,0.1,0.1,7",
        overrides={"nominal_kv": 10},
    )
    found, cost = without_a_search(case, units_alone)
    assert [cost, found[-1]] == pytest.approx([57, 57])


def test_the_same_case_gives_the_same_bounds():
    case = dense_case(0, 20, per_line=4, equal=True)[0]
    first, second = (without_a_search(case, bounds)[0] for _ in range(2))
    assert len(first) > 2
    assert first.tolist() == second.tolist()


def test_stop_ends_the_bounds():
    best, control = Incumbent(problem_of(dense_case(0, 20, per_line=4, equal=True)[0])), Control()
    steps = bounds(best, control, GAP, lambda work: None)
    first = next(steps)
    control.stop.set()
    assert set(steps) <= {first}


def test_it_suits_many_new_routes():
    assert suits(problem_of(dense_case(0, 15, per_line=4, equal=False)[0]))
    assert not suits(problem_of(planning.read_case("sample54")))


def test_where_no_rating_binds_it_proves_the_shortest_tree():
    case, _, prices = dense_case(0, 45, per_line=100, equal=False)
    network = nx.Graph((a, b, {"weight": price}) for (a, b), price in prices.items())
    shortest = nx.minimum_spanning_tree(network).size("weight")
    found, cost = without_a_search(case, bounds)
    assert [cost, found[-1]] == pytest.approx([shortest, shortest])


def regrouped(case, start, steps):
    problem = problem_of(case)
    plan, found = FeederMap(problem, start(Incumbent(problem))), Incumbent(problem)
    list(Regrouper(problem, Control(60), np.random.default_rng(0)).run(plan, steps, found))
    return found.cost * problem.cost_unit


@pytest.mark.parametrize("seed", [0, *thorough(1, 2, 3)])
def test_regrouping_gets_from_a_line_per_load_to_the_cheapest_partition(seed):
    case, load_kw, prices = dense_case(seed, 11, per_line=3, equal=False)
    cost = regrouped(case, lambda best: best.offer(np.arange(11)), 3_000)
    assert cost == pytest.approx(cheapest_partition(load_kw, prices, 300))


def test_regrouping_takes_in_a_junction_and_keeps_within_a_substation():
    routes = {"S,A": 10, "S,B": 10, "S,C": 10, "S,J": 4, "J,A": 4, "J,B": 4, "J,C": 3, "T,C": 7}
    lines = [f"{ends},candidate,0.01,0,100,{cost}" for ends, cost in (routes | {"T,A": 30}).items()]
    case = typed_case(
        "bus,type,p_kw,capacity_kva\nS,substation,,250\nT,substation,,\n"
        "A,load,100,\nB,load,100,\nC,load,100,\nJ,load,0,",
        "\n".join(["from_bus,to_bus,status,r_ohm,x_ohm,max_current_a,cost", *lines]),
        overrides={"nominal_kv": 10},
    )
    # S can feed two loads, through J for 12, and T feeds C for 7.
    assert regrouped(case, lambda best: best.offer(np.array([1, 2, 8])), 500) == pytest.approx(19)


def test_the_search_alone_reaches_a_published_optimum():
    best = Incumbent(problem_of(reference_case("cmst-tc40-q3")))
    list(islice(Search(best, Control(60), seed=0).run(), 60))
    assert best.cost * best.problem.cost_unit == pytest.approx(742)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("cmst-tc40-q3", 742),
        ("cmst-te40-q5", 830),
        *thorough(("cmst-tc40-q10", 498), ("cmst-tc80-q5", 1099), ("cmst-te80-q5", 2544)),
    ],
)
def test_expand_proves_the_published_optimum(name, optimum):
    plan = planning.expand(reference_case(name))
    assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(optimum))

import itertools
import math
import threading

import networkx as nx
import numpy as np
import pytest

from planning import InputError, mesh
from tests.ties.networks import network, random_routes


def priced(seed, bus_count=14, route_count=9):
    tree, routes, _ = random_routes(seed, bus_count, route_count)
    costs = np.random.default_rng(seed).integers(0, 9, route_count).tolist()
    others = [(*route, {"cost": cost}) for route, cost in zip(routes, costs, strict=True)]
    return network(tree, others, ("S", "T")), tree, list(zip(routes, costs, strict=True))


def trees(edges):
    graph = nx.MultiGraph([["S" if end == "T" else end for end in edge] for edge in edges])
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return round(np.linalg.det(nx.laplacian_matrix(graph).toarray()[1:, 1:]))


def brute_force(tree, offers, budget, most):
    sets = (s for size in range(most + 1) for s in itertools.combinations(offers, size))
    return max(
        (trees(tree + [route for route, _ in chosen]), -cost)
        for chosen in sets
        if (cost := sum(price for _, price in chosen)) <= budget
    )


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(("budget", "ties"), [(12, None), (8, 3)])
def test_exact_equals_brute_force_and_no_method_overspends(seed, budget, ties):
    case, tree, offers = priced(seed)
    best, saving = brute_force(tree, offers, budget, ties or len(offers))
    found = mesh(case, ties=ties, budget=budget, iterations=10)
    assert (found["exact"].topologies, found["exact"].cost) == (best, -saving)
    for each in found.values():
        assert each.cost <= budget
        assert len(each.ties) <= (ties or len(offers))
        assert found["ahc"].topologies <= each.topologies <= each.bound == best


@pytest.mark.parametrize("seed", range(6))
def test_the_proof_finds_the_best_set_unaided(seed, monkeypatch):
    monkeypatch.setattr("planning.ties.exact.shake_and_descend", lambda *_: None)
    case, tree, offers = priced(seed)
    found = mesh(case, budget=12, methods="exact")["exact"]
    assert (found.topologies, -found.cost) == brute_force(tree, offers, 12, len(offers))


def test_a_stopped_proof_leaves_a_true_bound():
    case, tree, offers = priced(1)
    stop = threading.Event()
    stop.set()
    found = mesh(case, budget=12, methods="exact", stop=stop)["exact"]
    assert not found.proven
    assert found.bound >= brute_force(tree, offers, 12, len(offers))[0]


def three_feeders(first=None):
    closed = [("S", "A"), ("A", "B"), ("B", "C"), ("S", "D"), ("S", "E"), ("S", "F")]
    dear = ("C", "D", {"cost": 0.3, **(first or {})})
    return network(closed, [dear, ("A", "D", {"cost": 0.1}), ("E", "F", {"cost": 0.2})])


def test_two_cheap_ties_beat_one_dear_one_and_may_use_the_whole_budget():
    for found in mesh(three_feeders(), budget=0.3).values():
        assert found.topologies == 3 * 3  # two triangles, against a ring of five


def test_forced_ties_are_paid_first():
    case = three_feeders({"decision": "force"})
    assert mesh(case, budget=0.35)["vnd"].topologies == 5
    with pytest.raises(InputError, match=r"forced ties cost 0\.30"):
        mesh(case, budget=0.2)


def test_a_budget_that_buys_less_than_asked_says_so():
    assert "fits the budget" in mesh(three_feeders(), budget=0.05)["bvns"].notes[0]
    assert "2 of 3 ties" in mesh(three_feeders(), ties=3, budget=0.3)["bvns"].notes[0]


@pytest.mark.parametrize("budget", [-1, math.nan, math.inf, "5", True, None])
def test_a_bad_budget_is_refused(budget):
    with pytest.raises(InputError, match="budget"):
        mesh(three_feeders(), budget=budget)

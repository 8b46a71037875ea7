import itertools
import threading

import numpy as np
import pytest
from scipy import sparse

from planning import mesh
from planning.control import Control
from planning.ties import METHODS, count_topologies, swaps
from planning.ties.search import TieSearch
from planning.ties.topology_objective import TopologyObjective
from tests.reference_cases import reference_case
from tests.ties.networks import enumerate_trees, network, random_routes


def priced_network(tree, routes, costs):
    others = [(*ends, {"cost": cost}) for ends, cost in zip(routes, costs, strict=True)]
    return network(tree, others, ("S", "T"))


@pytest.mark.parametrize(
    ("name", "ties", "greedy", "best"),
    [
        ("baranwu33", 3, 2_496, 2_496),
        ("mantovani136", 10, 228_322_428_636, 232_535_545_848),
        ("bernal417", 10, 14_205_865_225_045, 14_205_865_225_045),
        ("bernal417", 20, 535_626_466_628_949_308_771_480, 555_644_404_636_149_484_899_320),
    ],
)
def test_known_answers(name, ties, greedy, best):
    meshes = mesh(reference_case(name), ties=ties, existing_ties="choose")
    assert meshes["ahc"].topologies == greedy
    assert greedy <= meshes["vnd"].topologies <= best
    assert meshes["bvns"].topologies == meshes["exact"].topologies == best
    for found in meshes.values():
        assert (found.bound, found.proven) == (best, found.topologies == best)


@pytest.mark.parametrize("seed", range(8))
def test_small_cases_against_enumerated_trees(seed):
    tree, routes, costs = random_routes(seed, bus_count=6, route_count=6)
    count, saving = max(
        (enumerate_trees(tree + [routes[i] for i in chosen]), -sum(costs[i] for i in chosen))
        for chosen in itertools.combinations(range(6), 3)
    )
    meshes = mesh(
        priced_network(tree, routes, costs),
        ties=3,
        methods=list(METHODS)[:3],
        seed=seed,
        iterations=30,
    )
    assert meshes["vnd"].proven
    assert (meshes["vnd"].topologies, meshes["vnd"].cost) == (count, -saving)
    for found in meshes.values():
        ends = list(zip(found.ties["from_bus"], found.ties["to_bus"], strict=True))
        counts = [enumerate_trees(tree + ends[:size]) for size in range(4)]
        assert found.growth["topologies"].tolist() == list(map(str, counts))
        assert found.topologies == counts[-1] == count_topologies(found.case)
        assert meshes["ahc"].topologies <= found.topologies <= count


@pytest.mark.parametrize("seed", range(5))
def test_searches_climb_from_the_ahc_result(seed):
    case = priced_network(*random_routes(seed, 60, 30))
    meshes = mesh(case, ties=8, methods=list(METHODS)[:3], iterations=30)
    for found in meshes.values():
        assert found.topologies >= meshes["ahc"].topologies
        assert not found.proven
        assert found.trace["evaluations"].is_monotonic_increasing
        assert found.trace["log10_topologies"].round(8).is_monotonic_increasing
        assert 10 ** found.trace["log10_topologies"].iloc[-1] == pytest.approx(found.topologies)


@pytest.mark.parametrize("size", [1, 2, 3, 4])
@pytest.mark.parametrize("seed", range(8))
def test_a_pruned_scan_finds_the_best_of_its_neighbourhood(seed, size):
    generator = np.random.default_rng(seed)
    paths = generator.integers(-1, 2, (12, 5))
    overlaps = paths @ paths.T + np.eye(12, dtype=np.int64)
    cycles = sparse.csr_array(np.hstack([paths, np.eye(12, dtype=np.int64)]))
    costs = generator.integers(1, 4, 10).astype(float)

    def rank(ties):
        rows = [0, 1, *(tie + 2 for tie in ties)]
        return round(np.linalg.det(overlaps[np.ix_(rows, rows)])), -costs[list(ties)].sum()

    start = (0, 1, 2, 3)
    sets = itertools.combinations(range(10), 4)
    neighbours = [ties for ties in sets if len(set(ties) - set(start)) == size]
    scan = TopologyObjective(cycles, costs).scan(start, size, Control())
    assert scan.is_complete
    assert max(map(rank, [start, *scan.contenders])) == max(map(rank, [start, *neighbours]))


def test_counts_too_close_for_floats_are_settled_exactly():
    cycles = sparse.csr_array([[10**8, 0, 0], [0, 10**8, 1]])  # 10^16 topologies, and one more
    search = TieSearch("ahc", TopologyObjective(cycles, np.array([1.0, 2.0])), 1, Control())
    assert search.is_better((1,), (0,))


def test_a_scan_that_is_cut_short_says_so_and_proves_nothing(monkeypatch):
    monkeypatch.setattr(swaps, "MAX_BOUND_TERMS", 0)
    found = mesh(priced_network(*random_routes(0, 6, 6)), ties=3, methods=["vnd"])["vnd"]
    assert (found.proven, found.bound) == (False, None)
    assert any("cut short" in note for note in found.notes)


def test_the_seed_decides_the_trace():
    case = reference_case("mantovani136")

    def trace(seed):
        found = mesh(
            case, ties=10, methods=["bvns"], existing_ties="choose", seed=seed, iterations=40
        )
        return found["bvns"].trace.drop(columns="seconds")

    assert trace(1).equals(trace(1))
    assert not trace(1).equals(trace(2))


def test_stop_keeps_the_best_so_far():
    stop, heard = threading.Event(), []

    def listen(progress):
        heard.append(progress.task)
        if progress.task == "vnd":
            stop.set()

    case = priced_network(*random_routes(0, 60, 30))
    meshes = mesh(case, ties=8, iterations=10**9, stop=stop, on_progress=listen)
    assert set(heard) == set(METHODS)
    for name in ("vnd", "bvns"):
        assert meshes[name].topologies == meshes["ahc"].topologies
        assert "stopped on request" in meshes[name].notes[0]


def test_the_time_limit_still_leaves_a_full_set():
    case = priced_network(*random_routes(0, 60, 30))
    found = mesh(case, ties=8, methods=["bvns"], time_limit=1e-9)["bvns"]
    assert len(found.ties) == 8
    assert "time limit" in found.notes[0]

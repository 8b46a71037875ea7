import itertools
import math
import threading

import numpy as np
import pytest
from flint import fmpz_mat
from scipy import sparse

from planning import mesh
from planning.control import Control
from planning.ties import bounds, exact, groups, searcher
from planning.ties.search import TieSearch
from planning.ties.topology_objective import TopologyObjective
from tests.ties.networks import enumerate_trees, network, random_routes
from tests.ties.test_heuristics import priced_network

FIXED, FREE = 2, 11


class Countdown(Control):
    """Stops at a given question instead of at a given time."""

    def __init__(self, questions):
        super().__init__()
        self.questions = questions

    def should_stop(self):
        self.questions -= 1
        return self.questions < 0


def random_problem(seed):
    """Few paths, drawn with repeats, so that many sets have equal counts."""
    generator = np.random.default_rng(seed)
    paths = generator.integers(-1, 2, (FIXED + FREE, 3 + seed % 7))
    if seed % 2:
        paths = paths[generator.integers(0, 6, len(paths))]
    if seed % 4 > 1:  # independent groups
        paths = np.hstack([paths * (np.arange(len(paths)) % 3 == n)[:, None] for n in range(3)])
        paths[-1] = 0
    cycles = np.hstack([paths, np.eye(len(paths), dtype=np.int64)])
    return cycles, generator.integers(0, 4, FREE).astype(float)


def ranks(cycles, costs, size):
    found = {}
    for ties in itertools.combinations(range(FREE), size):
        rows = [*range(FIXED), *(tie + FIXED for tie in ties)]
        count = int(fmpz_mat((cycles[rows] @ cycles[rows].T).tolist()).det())
        found[ties] = count, -costs[list(ties)].sum()
    return found


@pytest.fixture
def from_the_worst(monkeypatch):
    """Without the heuristics' help, which would find these small optima by themselves."""
    monkeypatch.setattr(exact, "descend", lambda search, ties, steps: [ties])
    monkeypatch.setattr(groups, "MAX_GROUP_SIZE", 3)

    def run(cycles, costs, rank, control):
        objective = TopologyObjective(sparse.csr_array(cycles), costs)
        worst = min(rank, key=rank.get)
        search = TieSearch("exact", objective, len(worst), control, best=worst)
        exact._branch_and_bound(search, objective)
        return search

    return run


@pytest.mark.parametrize("seed", range(24))
def test_the_most_topologies_then_the_least_cost(seed, from_the_worst, monkeypatch):
    if seed % 3 == 0:
        monkeypatch.setattr(exact, "_MAX_QUEUED_CANDIDATES", FREE)
    cycles, costs = random_problem(seed)
    for size in range(1, FREE):
        rank = ranks(cycles, costs, size)
        search = from_the_worst(cycles, costs, rank, Control(math.inf))
        assert search.proven
        assert rank[search.best] == max(rank.values())


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_holds_wherever_the_search_is_stopped(seed, from_the_worst, monkeypatch):
    if seed % 3 == 0:
        monkeypatch.setattr(exact, "_MAX_QUEUED_CANDIDATES", FREE)
    cycles, costs = random_problem(seed)
    rank = ranks(cycles, costs, 4)
    best = math.log10(max(rank.values())[0])
    searches = [from_the_worst(cycles, costs, rank, Countdown(n)) for n in range(0, 80, 4)]
    assert not searches[0].proven
    assert all(best - 1e-10 <= search.bound < math.inf for search in searches)


@pytest.mark.parametrize("seed", range(6))
def test_every_metric_bounds_every_set(seed):
    cycles = random_problem(seed)[0].astype(float)
    kernel = cycles @ cycles.T
    sets = np.array(list(itertools.combinations(range(len(kernel)), 5)))
    values = np.log10(np.linalg.det(kernel[sets[:, :, None], sets[:, None, :]]))
    metric, tops = bounds.first_metric(kernel), []
    for _ in range(15):
        linear, metric = bounds.tighten(kernel, 5, metric)
        assert (linear.constant + linear.scores[sets].sum(axis=1) >= values - 1e-10).all()
        tops.append(linear.best(5))
    assert tops[-1] < tops[0]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("group_size", [0, 12])
def test_networks_against_enumerated_trees(seed, group_size, monkeypatch):
    monkeypatch.setattr(groups, "MAX_GROUP_SIZE", group_size)
    tree, routes, costs = random_routes(seed, bus_count=5, route_count=7)
    count, saving = max(
        (enumerate_trees(tree + [routes[i] for i in chosen]), -sum(costs[i] for i in chosen))
        for chosen in itertools.combinations(range(7), 4)
    )
    found = mesh(priced_network(tree, routes, costs), ties=4, methods="exact", time_limit=math.inf)[
        "exact"
    ]
    assert (found.topologies, found.bound, found.gap, found.cost) == (count, count, 0, -saving)


def test_of_forty_alike_feeders_the_cheapest_twenty_get_ties(monkeypatch):
    monkeypatch.setattr(searcher, "Control", lambda *_: Countdown(5_000))
    closed = [line for n in range(40) for line in (("S", f"A{n}"), (f"A{n}", f"B{n}"))]
    routes = [("S", f"B{n}", {"cost": n * 7 % 40 + 1}) for n in range(40)]
    found = mesh(network(closed, routes), ties=20, methods="exact")["exact"]
    assert (found.topologies, found.cost, found.notes) == (3**20, sum(range(1, 21)), ())


def test_stopped_at_once_every_method_learns_how_far_off_it_can_be():
    case = priced_network(*random_routes(0, 60, 30))
    best = mesh(case, ties=8, methods="exact", time_limit=math.inf)["exact"].topologies
    stop = threading.Event()
    stop.set()
    meshes = mesh(case, ties=8, methods=["exact", "ahc"], stop=stop)
    assert list(meshes) == ["exact", "ahc"]
    for found in meshes.values():
        assert not found.proven
        assert found.topologies <= best < found.bound
        assert found.gap == pytest.approx(1 - found.topologies / found.bound)

import itertools
import math
import tracemalloc

import pytest

from planning import mesh
from planning.ties import exact, groups, kernel, swaps
from tests.ties.networks import enumerate_trees, network, random_routes
from tests.ties.test_heuristics import priced_network


@pytest.mark.parametrize("seed", range(6))
def test_without_the_whole_kernel_the_best_set_is_still_found(seed, monkeypatch):
    for module in (kernel, exact):
        monkeypatch.setattr(module, "MAX_DENSE", 0)
    monkeypatch.setattr(groups, "MAX_GROUP_SIZE", 0)
    monkeypatch.setattr(
        exact, "shake_and_descend", lambda search, *_: search.accept((0, 1, 2), "add")
    )
    tree, (kept, *routes), costs = random_routes(seed, bus_count=5, route_count=7)
    count = max(
        enumerate_trees([*tree, kept, *chosen]) for chosen in itertools.combinations(routes, 3)
    )
    others = [(*ends, {"cost": cost}) for ends, cost in zip(routes, costs, strict=False)]
    case = network(tree, [(*kept, {"status": "open"}), *others], ("S", "T"))
    for method in ("vnd", "exact"):
        found = mesh(case, ties=3, methods=method, time_limit=math.inf)[method]
        assert (found.topologies, len(found.ties), found.proven) == (count, 3, True)


def test_a_scan_with_more_replacements_than_fit_in_memory_proves_nothing(monkeypatch):
    monkeypatch.setattr(swaps, "MAX_DENSE", 1)
    twins = network([("S", "A")], [("S", "A")] * 5)
    found = mesh(twins, ties=2, methods="vnd")["vnd"]
    assert (found.topologies, found.proven) == (3, False)
    assert "cut short" in found.notes[0]


def test_thousands_of_candidates_need_no_square_matrix():
    case = priced_network(*random_routes(0, 60, 5_000))
    tracemalloc.start()
    found = mesh(case, ties=3, methods=["ahc", "bvns"], iterations=3, time_limit=math.inf)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(found["bvns"].ties) == 3
    assert peak_bytes < 5_000**2 * 8 / 5

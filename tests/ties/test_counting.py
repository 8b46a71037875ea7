from dataclasses import replace

import networkx as nx
import pytest

from planning.ties import count_topologies, digits
from tests.reference_cases import reference_case
from tests.ties.networks import enumerate_trees, network, random_routes

OPEN = {"status": "open"}


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("civanlar16", 190),
        ("baranwu33", 50_751),
        ("baranwu69", 407_924),
        ("tpc84", 351_963_077_184),
        ("mantovani136", 2_268_613_367_486_060_112),
        ("bernal417", 9_304_476_538_369_382_849_840_984_213_876_201_138_165_970_437_376_000),
    ],
)
def test_published_counts(name, published):
    assert count_topologies(reference_case(name)) == published


def test_gomez23_with_every_route_built():
    case = reference_case("gomez23")
    meshed = replace(case, branches=case.branches.assign(status="closed"))
    assert count_topologies(meshed) == 9_907_261


@pytest.mark.parametrize(
    ("tie", "expected"),
    [
        (("A", "B"), 1),
        (("A", "B", OPEN), 3),
        (("A", "B", {"status": "closed"}), 3),
        (("A", "B", OPEN | {"decision": "forbid"}), 1),
        (("A", "S1", OPEN), 2),
        (("S1", "S2", OPEN), 1),
        (("A", "unfed", OPEN), 1),
    ],
)
def test_two_feeders_and_one_more_line(tie, expected):
    case = network([("S1", "A"), ("S2", "B")], [tie], substations=("S1", "S2"))
    assert count_topologies(case) == expected


def test_seven_by_seven_grid():
    case = network(nx.grid_2d_graph(7, 7).edges, substations=("(0, 0)",))
    assert count_topologies(case) == 19_872_369_301_840_986_112


def test_a_count_of_more_digits_than_str_allows():
    pair = network([("S", "A"), ("S", "A")])
    loads = [str(number) for number in range(4400)]
    buses = pair.buses.iloc[[0] + [1] * len(loads)].assign(bus=["S", *loads])
    branches = pair.branches.iloc[[0] * 10 * len(loads)].assign(to_bus=loads * 10)
    tenfold_star = replace(pair, buses=buses, branches=branches)
    assert digits(count_topologies(tenfold_star)) == "1" + "0" * 4400


@pytest.mark.parametrize("seed", range(10))
def test_counts_equal_enumerated_trees(seed):
    tree, routes, _ = random_routes(seed, bus_count=7, route_count=5)
    case = network(tree + routes[:2], [(*ends, OPEN) for ends in routes[2:]], ("S", "T"))
    assert count_topologies(case) == enumerate_trees(tree + routes)

"""Crossings are found by Shapely, from the points that are drawn."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial import KDTree

from planning.case.build import build_case
from planning.charts.layout import drawing_of
from planning.charts.layout.grid import place_trees
from planning.charts.layout.ordering import shuffled
from planning.charts.layout.schematic import single_line_diagram
from planning.charts.layout.trees import Wiring, grow_trees
from planning.network.graph import graph_of
from tests.reference_cases import reference_case

PUBLISHED = ["baranwu69", "tpc84", "mantovani136", "munoz138", "bernal417", "munoz1080", "rbts4"]


def tree(parents, **columns):
    """Bus n + 1 hangs from `parents[n]`; bus 0 is the substation."""
    names = list(range(len(parents) + 1))
    kinds = ["substation"] + ["load"] * len(parents)
    buses = pd.DataFrame({"bus": names, "type": kinds, **columns})
    branches = pd.DataFrame({"from_bus": parents, "to_bus": names[1:], "r_ohm": 1, "x_ohm": 1})
    return build_case({"buses": buses, "branches": branches})


def wiring(closed, others=(), substations=1):
    ends = (*closed, *others)
    count = max(map(max, ends)) + 1
    is_closed = tuple(row < len(closed) for row in range(len(ends)))
    return Wiring(ends, is_closed, (0.0,) * len(ends), tuple(n < substations for n in range(count)))


def random_wiring(seed, count):
    """Bushy or stringy, with several substations, islands and ties."""
    random = np.random.default_rng(seed)
    substations, back = int(random.integers(1, 5)), int(random.choice([1, 2, 4, 20, count]))
    closed = [
        (int(random.integers(max(0, bus - back), bus)), bus)
        for bus in range(substations, count)
        if random.random() > 0.02 or bus == count - 1
    ]
    ties = random.integers(count, size=(count // 12, 2)).tolist()
    return wiring(closed, [(a, b) for a, b in ties if a != b], substations)


def lines_of(paths):
    rows = paths.owner.argsort(kind="stable")
    rows = rows[np.isfinite(paths.points[rows, 0])]
    owners, numbers = np.unique(paths.owner[rows], return_inverse=True)
    lines = shapely.linestrings(paths.points[rows], indices=numbers) if len(owners) else []
    return dict(zip(owners.tolist(), lines, strict=True))


def crossings(drawing, ends, is_chosen):
    """Pairs of chosen lines and busbars that meet anywhere but in one point of a shared bus."""
    lines, bars = lines_of(drawing.branches), lines_of(drawing.busbars)
    parts = [(lines[row], set(ends[row])) for row in np.flatnonzero(is_chosen)]
    parts += [(bar, {bus}) for bus, bar in bars.items()]
    shapes = np.array([shape for shape, _ in parts])
    assert shapely.is_simple(shapes).all()
    one, other = shapely.STRtree(shapes).query(shapes, "intersects")
    one, other = one[one < other], other[one < other]
    is_point = shapely.get_type_id(shapely.intersection(shapes[one], shapes[other])) == 0
    is_joint = is_point & ~shapely.crosses(shapes[one], shapes[other])
    pairs = zip(one, other, is_joint, strict=True)
    return sum(not (joint and parts[a][1] & parts[b][1]) for a, b, joint in pairs)


def assert_sound(drawing, ends, is_closed):
    assert crossings(drawing, ends, is_closed) == 0
    assert KDTree(drawing.buses).query(drawing.buses, 2)[0][:, 1].min() > 0.99
    buses = shapely.points(drawing.buses)
    for bus, bar in lines_of(drawing.busbars).items():
        assert bar.distance(buses[bus]) < 1e-9
        buses[bus] = bar
    lines = np.array(list(lines_of(drawing.branches).values()))[:, None]
    assert shapely.distance(shapely.boundary(lines), buses[np.array(ends)]).max() < 1e-9


def ends_of(case):
    graph = graph_of(case)
    return np.column_stack([graph.from_bus, graph.to_bus])


def test_given_coordinates_are_kept_and_a_gap_is_filled_between_its_neighbours():
    positions = drawing_of(tree([0, 1], x=[0, None, 10], y=[0, None, 0])).buses
    assert positions[[0, 2]].tolist() == [[0, 0], [10, 0]]
    assert np.hypot(*(positions[1] - [5, 0])) < 2


def test_a_degree_of_longitude_is_half_as_wide_at_sixty_degrees():
    positions = drawing_of(tree([0], lat=[60, 60], lon=[10, 12])).buses
    assert positions[1] - positions[0] == pytest.approx([1, 0])


def test_coordinates_that_are_all_the_same_are_ignored():
    assert len(np.unique(drawing_of(tree([0, 0], x=0, y=0)).buses, axis=0)) == 3


def test_the_check_sees_a_crossing():
    case = tree([0, 1, 2], x=[0, 1, 1, 0], y=[0, 1, 0, 1])
    assert crossings(drawing_of(case), ends_of(case), [True] * 3) == 1


@pytest.mark.parametrize("name", PUBLISHED)
def test_no_closed_lines_cross_in_a_published_network(name):
    case = reference_case(name)
    assert_sound(drawing_of(case), ends_of(case), graph_of(case).is_closed)


def test_no_closed_lines_cross_in_random_networks():
    for seed in range(25):
        wired = random_wiring(seed, 8 + seed**2 // 3)
        assert_sound(single_line_diagram(wired), wired.ends, wired.is_closed)


@pytest.mark.parametrize(
    "parent",
    [
        lambda n: n - 1,
        lambda n: 0,
        lambda n: int(n > 1),
        lambda n: (n - 1) // 2 * 2,
        lambda n: n // 2,
    ],
    ids=["chain", "star", "star beyond a line", "comb", "binary"],
)
def test_a_long_strip_is_folded_to_the_shape_of_a_panel(parent):
    wired = wiring([(parent(bus), bus) for bus in range(1, 600)])
    drawing = single_line_diagram(wired)
    assert_sound(drawing, wired.ends, wired.is_closed)
    width, height = np.ptp(drawing.buses, axis=0)
    assert 1 < width / height < 4


def test_feeders_tied_in_a_ring_stand_side_by_side_in_any_order_of_the_rows():
    count = 40  # bus n is a feeder's first, and n + count its last
    closed = [line for n in range(1, count + 1) for line in ((0, n), (n, n + count))]
    ring = (np.random.default_rng(0).permutation(count) + count + 1).tolist()
    ties = list(zip(ring, np.roll(ring, 1).tolist(), strict=True))
    wired = wiring(closed, ties)
    drawing = single_line_diagram(wired)
    rank = drawing.buses[count + 1 :, 0].argsort().argsort()
    apart = np.abs(np.diff(rank[np.array(ties) - count - 1])).ravel()
    assert sorted(apart) == [1] * (count - 1) + [count - 1]
    assert crossings(drawing, wired.ends, [True] * len(wired.ends)) == 0


@pytest.mark.parametrize("name", ["mantovani136", "bernal417"])
def test_ties_are_shorter_than_in_the_order_of_the_tables(name):
    case = reference_case(name)
    graph, ends = graph_of(case), ends_of(case)
    trees = grow_trees(
        wiring(ends[graph.is_closed].tolist(), substations=0)._replace(
            is_substation=graph.is_substation
        )
    )
    naive = place_trees(trees, shuffled(trees, 0)).places

    def length(places):
        tips = (places / np.ptp(places, axis=0))[ends[graph.is_tie]]
        return np.hypot(*(tips[:, 0] - tips[:, 1]).T).sum()

    assert length(drawing_of(case).buses) < 0.7 * length(naive)


def test_a_closed_ring_with_laterals_and_a_parallel_line_does_not_cross_itself():
    ring = [(bus, (bus + 1) % 9) for bus in range(9)]
    wired = wiring([*ring, *((bus, bus + 8) for bus in range(1, 9))])
    assert_sound(single_line_diagram(wired), wired.ends, wired.is_closed)
    twins = single_line_diagram(wiring([(0, 1), (1, 2), (2, 1), (1, 2)]))
    assert len(np.unique(twins.middles, axis=0)) == 4


def test_routes_alone_are_drawn_as_trees_and_a_plan_as_its_own():
    routes = reference_case("cmst-tc40-q3")
    ends = ends_of(routes)
    assert len(np.unique(drawing_of(routes).buses, axis=0)) == 41
    low, high = np.sort(ends).T
    is_closed = low == np.maximum(high - 5, 0)
    status = np.where(is_closed, "closed", "candidate")
    planned = replace(routes, branches=routes.branches.assign(status=status))
    assert_sound(drawing_of(planned), ends, is_closed)
    assert (drawing_of(routes, like=planned).buses == drawing_of(planned).buses).all()


def test_building_a_tie_moves_no_bus_and_nor_does_drawing_again():
    case = reference_case("mantovani136")
    before = drawing_of(case).buses
    single_line_diagram.cache_clear()
    unbuilt = case.branches.replace({"status": {"open": "candidate"}})
    assert (drawing_of(replace(case, branches=unbuilt)).buses == before).all()


@pytest.mark.parametrize("name", ["civanlar16", "baranwu33", "tpc84", "mantovani136"])
def test_no_tie_seems_to_end_at_a_bus_that_it_only_passes(name):
    case = reference_case(name)
    drawing, ends = drawing_of(case), ends_of(case)
    lines = lines_of(drawing.branches)
    for tie in np.flatnonzero(graph_of(case).is_tie):
        others = shapely.multipoints(np.delete(drawing.buses, ends[tie], axis=0))
        assert lines[tie].distance(others) > 0.1


def test_buses_without_any_line_are_drawn_apart():
    alone = single_line_diagram(Wiring((), (), (), (True, False, False)))
    assert len(np.unique(alone.buses, axis=0)) == 3

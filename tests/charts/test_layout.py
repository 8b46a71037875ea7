import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

from planning.case.build import build_case
from planning.network.layout import _automatic, bus_positions


def tree(parents, **columns):
    """Bus n + 1 hangs from `parents[n]`; bus 0 is the substation."""
    names = list(range(len(parents) + 1))
    kinds = ["substation"] + ["load"] * len(parents)
    buses = pd.DataFrame({"bus": names, "type": kinds, **columns})
    branches = pd.DataFrame({"from_bus": parents, "to_bus": names[1:], "r_ohm": 1, "x_ohm": 1})
    return build_case({"buses": buses, "branches": branches})


def test_given_coordinates_are_kept_and_a_gap_is_filled_between_its_neighbours():
    positions = bus_positions(tree([0, 1], x=[0, None, 10], y=[0, None, 0]))
    assert positions[[0, 2]].tolist() == [[0, 0], [10, 0]]
    assert np.hypot(*(positions[1] - [5, 0])) < 2


def test_a_degree_of_longitude_is_half_as_wide_at_sixty_degrees():
    positions = bus_positions(tree([0], lat=[60, 60], lon=[10, 12]))
    assert positions[1] - positions[0] == pytest.approx([1, 0])


@pytest.mark.parametrize("bus_count", [2, 3, 60, 1500])
def test_the_automatic_layout_keeps_neighbours_near_and_buses_apart(bus_count):
    random = np.random.default_rng(1)
    parents = [int(random.integers(max(0, bus - 5), bus + 1)) for bus in range(bus_count - 1)]
    case = tree(parents)
    positions = bus_positions(case)
    assert np.hypot(*(positions[1:] - positions[parents]).T).max() < 3
    assert np.quantile(KDTree(positions).query(positions, 2)[0][:, 1], 0.05) > 0.1
    _automatic.cache_clear()
    assert (bus_positions(case) == positions).all()


def test_coordinates_that_are_all_the_same_are_ignored():
    assert len(np.unique(bus_positions(tree([0, 0], x=0, y=0)), axis=0)) == 3

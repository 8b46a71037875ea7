import pytest

from planning.sweeps.points import grid_points
from tests.typed_cases import errors_of


@pytest.mark.parametrize(
    ("typed", "values"),
    [
        ("0,9, 1,1", [0.9, 1.1]),
        ("0,9, 1, 1,1", [0.9, 1, 1.1]),
        ("0,9; 1", [0.9, 1]),
        ("0,9 1,05", [0.9, 1.05]),
        ("1,1.1,1.2", [1, 1.1, 1.2]),
        ("0.9,1, 1.1,", [0.9, 1, 1.1]),
        ("0,1,2", [0, 1, 2]),
        ("1, 2 3", [1, 2, 3]),
        ("1,2\n0,9; 1,1", [1, 2, 0.9, 1.1]),
    ],
)
def test_decimal_commas_are_told_from_those_between_values(typed, values):
    assert [point["load_scale"] for point in grid_points({"load_scale": typed})] == values


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("switching_cost", "1,000, 2,500"),
        ("switching_cost", "1,000"),
        ("load_scale", "1,2, 3"),
        ("load_scale", "0,9,1,1"),
        ("load_scale", "1,05"),
        ("ties", "1,2, 3,4"),
    ],
)
def test_a_list_with_two_readings_is_refused(name, typed):
    assert "a comma may be" in errors_of(grid_points, {name: typed})[0].message

"""Missing lengths from coordinates, and the scale of x and y."""

import math

import pytest

from tests.typed_cases import errors_of, typed_case

HEADER = "from_bus,to_bus,length_km,existing_conductor,r_ohm,cost\n"
KV = {"nominal_kv": 11}


def case_with(rows, unit=1, axes="x,y", settings=KV):
    """S to A is 4 units, and A to B is 3."""
    buses = f"bus,type,p_kw,{axes}\nS,substation,,0,0\nA,load,50,{4 * unit},0"
    buses += f"\nB,load,50,{4 * unit},{3 * unit}"
    return typed_case(buses, HEADER + rows, overrides=settings)


@pytest.mark.parametrize(
    ("known_km", "unit", "settings", "km", "basis"),
    [
        (4.4, 1, {}, 3.9, "taken as km from the one known length"),
        (4.4, 1000, {"detour_factor": 1.5}, 4.5, "taken as m"),
        (4.4, 20, {}, 3.3, "at 0.055 km of line per unit"),
        (4.4, 0.01, {}, 3.3, "if they are degrees"),
        ("", 1000, {"xy_unit": "ft"}, 1.189, "x and y in ft"),
    ],
)
def test_a_missing_length_is_the_distance_with_a_detour(known_km, unit, settings, km, basis):
    case = case_with(f"S,A,{known_km},builtin-50,,\nA,B,,,,", unit, settings=KV | settings)
    assert case.branches["length_km"][1] == km
    (note,) = case.warnings
    assert (note.column, note.row) == ("length_km", 3 if known_km else 2)
    assert basis in note.message


def test_from_degrees():
    case = case_with("S,A,,builtin-50,,\nA,B,,,,", 0.01, "lon,lat")
    expected = [1.3 * 4 * 1.11195, 1.3 * 3 * 1.11195]
    assert case.branches["length_km"].tolist() == pytest.approx(expected, abs=1e-3)


def test_the_unit_of_x_and_y_is_never_guessed():
    case = case_with("S,A,,builtin-50,,\nA,B,,,,")
    assert case.branches["length_km"].isna().all()
    assert "xy_unit" in case.warnings[0].remedy


@pytest.mark.parametrize(
    ("rows", "settings"),
    [
        pytest.param("S,A,4,builtin-50,,\nA,B,,,1,", KV, id="its own impedance"),
        pytest.param("S,A,4,builtin-50,,\nA,B,,,,900", KV, id="its own price"),
        pytest.param("S,A,4,builtin-50,,\nA,B,,,,", {}, id="no electrical data"),
    ],
)
def test_a_length_that_would_only_change_rates_and_prices_stays_blank(rows, settings):
    case = case_with(rows, settings=settings)
    assert math.isnan(case.branches["length_km"][1])
    assert not case.warnings


def test_a_load_with_coordinates_and_no_route_is_led_to_proposing_one():
    (problem,) = errors_of(case_with, "S,A,4,builtin-50,,")
    assert "have routes proposed" in problem.remedy

"""Lengths along streets, measured by hand."""

import pytest
from pyproj import Transformer

import planning
from planning.routing import streets as street_graph
from tests.routing.towns import proposed, streets_text, town
from tests.typed_cases import errors_of

CORNERS = {"S": (0, -0.1), "a": (3.2, 4)}  # 0.1 and 0.2 km from a street
EAST, NORTH = [[-1, 0], [5, 0]], [[3, -1], [3, 5]]


@pytest.fixture
def along(tmp_path):
    def propose(text, places=CORNERS, **settings):
        (tmp_path / "streets.geojson").write_text(text)
        return planning.routes(town(places, **settings), streets=tmp_path / "streets.geojson")

    return propose


@pytest.mark.parametrize(
    "streets",
    [
        pytest.param([EAST, NORTH], id="crossing"),
        pytest.param([EAST, [[3, 0], [3, 5]]], id="meeting mid-way"),
        pytest.param([EAST, [[3, 0.0004], [3, 5]]], id="all but meeting"),
        pytest.param([[[0, 0, 80], [3, 0, 85], [3, 0, 85], [3, 4, 90]]], id="one bent street"),
        pytest.param([{"type": "MultiLineString", "coordinates": [EAST, NORTH]}], id="parts"),
        pytest.param([EAST, NORTH, EAST, [[0, 0], [0, 6], [3, 6], [3, 5]]], id="twice, and longer"),
        pytest.param([EAST, NORTH, [[3.19, 4], [3.19, 4.05]]], id="a drive"),
        pytest.param([EAST, None, {"type": "Point", "coordinates": [0, 0]}, NORTH], id="a point"),
    ],
)
def test_a_route_goes_to_the_street_and_along_it(along, streets):
    assert {km for _, km, _ in proposed(along(streets_text(*streets)))} == {7.3}


def test_streets_in_metres_in_degrees_and_in_a_named_system(along):
    metres = [[[1000 * v for v in point] for point in line] for line in (EAST, NORTH)]
    places = {name: (1000 * x, 1000 * y) for name, (x, y) in CORNERS.items()}
    assert proposed(along(streets_text(*metres), places, xy_unit="m"))[0][1] == 7.3

    bend, places = [[9, 0], [9.02, 0], [9.02, 0.01]], {"S": (9, 0), "a": (9.02, 0.01)}
    in_utm = [list(Transformer.from_crs(4326, 32632, always_xy=True).transform(*p)) for p in bend]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    for text in (streets_text(bend), streets_text(in_utm, crs=crs)):
        case = along(text, places, in_degrees=True)
        assert proposed(case)[0][1] == pytest.approx(3 * 1.11195, abs=1e-3)
    assert "not in degrees" in str(errors_of(along, streets_text(in_utm), places, in_degrees=True))


def test_neighbours_far_from_any_street_are_joined_across_country(along):
    case = along(streets_text(EAST), {"S": (0, 0), "a": (4, 2), "b": (4, 2.5)})
    assert {("S-a", 6, "new supply"), ("a-b", 0.65, "new supply")} <= set(proposed(case))
    assert 'across country: "a", "b"' in case.warnings[-1].message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("{", "not valid JSON"),
        ("[]", "not GeoJSON"),
        ('{"type": "FeatureCollection"}', "no list of features"),
        ('{"type": "FeatureCollection", "features": [3]}', "Feature 1 is damaged"),
        (streets_text({"type": "Point", "coordinates": [0, 0]}), "no LineString"),
        (streets_text(EAST, [[0, "a"], [1, 1]]), "Feature 2 has a position"),
        (streets_text([[500, 500], [600, 600]]), "do not cover"),
        (streets_text([[0, 0], [0.001, 0.001]]), "do not cover"),
        (streets_text([[0, 2], [2, 2]]), "No street passes within 0.5 km"),
        (streets_text(EAST, [[3, 1], [3, 5]]), "Add the street that leads there"),
    ],
    ids=range(10),
)
def test_streets_that_cannot_be_used_are_refused_by_name(along, text, words):
    (problem,) = errors_of(along, text)
    assert words in str(problem)
    assert "streets.geojson" in str(problem)


@pytest.mark.parametrize("limit", ["MAX_SEGMENTS", "MAX_MEETINGS"])
def test_the_limits_count_only_the_streets_round_the_network(along, limit, monkeypatch):
    monkeypatch.setattr(street_graph, limit, 2)
    far_off = [[90, 90], [91, 90], [91, 91], [92, 91], [92, 92]]
    assert proposed(along(streets_text(EAST, NORTH, far_off)))
    grid = streets_text(EAST, NORTH, [[-1, 1], [5, 1]], [[1, -1], [1, 5]])
    assert "than 2 " in str(errors_of(along, grid))

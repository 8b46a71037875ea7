"""Which routes are proposed, against hand-drawn networks and the properties of any."""

import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import planning
from planning.formats import FORMATS
from tests.routing.towns import proposed, town
from tests.typed_cases import errors_of

TWO_FEEDERS = {"S": (0, 0), "a": (2, 0.5), "b": (4, 0.5), "c": (2, -1.5), "d": (4, -0.5)}
LINES = ("S-a", "a-b", "S-c", "c-d")


def random_town(seed):
    """Some of it built, some loads new, a site, and two buses in one place."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, 8, (60, 2)).round(3)
    points[-1] = points[-2]
    names = ["S", "T", *(f"b{number}" for number in range(57)), "N"]
    points = points[[*range(57), 58, 59, 57]]
    nearest = [np.hypot(*(points[:at] - points[at]).T).argmin() for at in range(2, 45)]
    lines = [f"{names[parent]}-{names[at]}" for at, parent in enumerate(nearest, 2)]
    site = {"expansion_kva": {"N": 5000}, "expansion_cost": {"N": 1}}
    return town(dict(zip(names, points.tolist(), strict=True)), lines, buses=site)


def test_two_feeders_get_one_tie_at_their_ends():
    case = planning.routes(town(TWO_FEEDERS, LINES))
    assert proposed(case) == [("b-d", 1.3, "tie")]
    assert case.branches.iloc[-1][["branch", "status"]].tolist() == ["b-d", "candidate"]
    assert "1.3 times the straight distance, from x and y in km" in case.warnings[-1].message


def test_a_lone_load_gets_a_second_circuit_unless_it_needs_no_backup():
    places = {"S": (0, 0), "a": (3, 4)}
    expected = [("S-a", 5, "new supply"), ("S-a", 5, "second circuit")]
    assert proposed(planning.routes(town(places, detour_factor=1))) == expected
    waiting = town(places, buses={"backup": {"a": "no"}}, detour_factor=1)
    assert proposed(planning.routes(waiting)) == expected[:1]


def test_a_heavy_load_gets_a_feeder_of_its_own():
    """The lines carry 6,097 kVA."""
    case = planning.routes(town(TWO_FEEDERS, LINES, buses={"p_kw": {"a": 100, "b": 6000, "d": 50}}))
    purposes = {ends: purpose for ends, _, purpose in proposed(case)}
    assert purposes == {
        "S-b": "new feeder",
        "b-d": "tie",
        "S-a": "second circuit",
        "a-b": "second circuit",
    }


def test_a_degree_of_latitude_is_111_km():
    case = town({"S": (179.99, 60), "a": (179.99, 60.01), "b": (-179.99, 60)}, in_degrees=True)
    km = {ends: km for ends, km, _ in proposed(planning.routes(case))}
    assert (km["S-a"], km["S-b"]) == pytest.approx((1.3 * 1.11195, 1.3 * 1.11195), abs=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_few_routes_give_every_load_two_ways_in_without_the_site(seed):
    case = random_town(seed)
    extended = planning.routes(case)
    assert extended.branches[: len(case.branches)][case.branches.columns].equals(case.branches)
    assert len(proposed(extended)) <= len(case.buses)
    ends = extended.branches[["from_bus", "to_bus"]].replace({"T": "S"}).to_numpy().tolist()
    links = nx.MultiGraph(ends)
    assert links.degree["N"] >= 2
    links.remove_node("N")
    assert (len(links), nx.is_connected(links), list(nx.bridges(links))) == (58, True, [])
    assert not nx.number_of_selfloops(links)
    assert planning.routes(extended).branches.equals(extended.branches)


def test_buses_in_one_straight_line():
    case = planning.routes(town({"S": (0, 0), "a": (1, 0), "b": (2, 0)}, ("S-a", "a-b")))
    assert proposed(case) == [("S-b", 2.6, "second way in")]


def test_a_forbidden_route_gives_way_to_another():
    case = planning.routes(town(TWO_FEEDERS, LINES))
    decisions = ["", "", "", "", "forbid"]
    again = planning.routes(replace(case, branches=case.branches.assign(decision=decisions)))
    added = {ends for ends, *_ in proposed(replace(again, branches=again.branches[5:]))}
    assert added
    assert "b-d" not in added


def test_no_route_is_longer_than_asked_and_what_that_leaves_out_is_said():
    case = planning.routes(town(TWO_FEEDERS | {"e": (9, 0.5)}, (*LINES, "b-e")), max_km=2)
    assert proposed(case) == [("b-d", 1.3, "tie")]
    assert case.warnings[-1].message == 'No second way in was found for "e".'


@pytest.mark.parametrize(
    ("case", "max_km", "words"),
    [
        (lambda: town(TWO_FEEDERS, LINES[:3]), 1, 'reaches "d". Allow routes longer than 1 km'),
        (lambda: town(TWO_FEEDERS | {"e": (None, None)}, LINES), None, 'reaches "e". Give coord'),
        (lambda: town(TWO_FEEDERS, LINES), math.nan, "above zero"),
        (lambda: town(TWO_FEEDERS, xy_unit=""), None, "Give the setting xy_unit"),
        (lambda: town({"S": (1, 1), "a": (1, 1)}), None, "all in one place"),
        (lambda: planning.read_case("baranwu33"), None, "No bus has coordinates"),
    ],
)
def test_what_cannot_be_proposed_is_refused_with_a_remedy(case, max_km, words):
    (problem,) = errors_of(planning.routes, case(), max_km=max_km)
    assert words in str(problem)


@pytest.mark.parametrize("suffix", ["", ".zip", ".xlsx", *(each.suffix for each in FORMATS)])
def test_the_marks_and_the_outage_columns_survive_every_format(suffix, tmp_path):
    columns = {"backup": {"c": "no"}, "capacity_kva": {"S": 900}, "largest_unit_kva": {"S": 500}}
    case = planning.routes(town(TWO_FEEDERS, LINES, buses=columns, feeder_bay_cost=7))
    planning.write_case(case, tmp_path / f"town{suffix}")
    again = planning.read_case(tmp_path / f"town{suffix}")
    assert proposed(again) == proposed(case) != []
    assert again.buses[list(columns)].equals(case.buses[list(columns)])
    assert again.settings == case.settings

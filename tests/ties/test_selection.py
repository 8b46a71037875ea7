import re
from dataclasses import replace

import pytest

from planning import mesh
from planning.errors import InputError
from planning.network.lines import built_charging_nf, built_lines
from planning.ties import METHODS, best_mesh, count_topologies
from tests.ties.networks import network

FEEDERS = [("S", "A1"), ("A1", "A2"), ("S", "B1"), ("B1", "B2")]
OPEN = {"status": "open"}
CATALOGUE = [
    {"conductor": name, "r_ohm_km": 0.3, "x_ohm_km": 0.3, "max_current_a": a, "cost_per_km": price}
    for name, a, price in [
        ("thin", 100, 10),
        ("mid", 200, 20),
        ("fat", 300, 30),
        ("old", 400, None),
    ]
]


def chosen(found):
    return list(zip(found.ties["from_bus"], found.ties["to_bus"], strict=True))


def test_keep_adds_to_the_open_lines():
    case = network(FEEDERS, [("A1", "B1", OPEN), ("A2", "B2")])
    found = best_mesh(mesh(case, ties=1))
    assert chosen(found) == [("A2", "B2")]
    assert found.growth["topologies"].tolist() == ["3", "11"]  # a triangle, then a house
    assert case.branches["status"].iloc[-1] == "candidate"


def test_choose_lets_open_lines_compete_for_free():
    others = [("A1", "B1", OPEN), ("A2", "B2", {"cost": 5}), ("A2", "B2", OPEN)]
    found = best_mesh(mesh(network(FEEDERS, others), ties=1, existing_ties="choose"))
    assert (found.topologies, found.cost, found.ties["existing"].tolist()) == (5, 0, [True])
    assert found.case.branches["status"].tolist()[4:] == ["open", "candidate", "open"]
    assert count_topologies(found.case) == 5


def test_no_ties_leaves_the_network_as_it_is():
    case = network(FEEDERS)
    for found in mesh(case, ties=0).values():
        assert (found.topologies, found.cost, found.proven, len(found.ties)) == (1, 0, True, 0)
        assert found.case.branches.equals(case.branches)


def test_the_cheaper_of_equal_ties_wins():
    case = network(FEEDERS, [("A1", "B2", {"cost": 9}), ("A2", "B1", {"cost": 7})])
    assert [chosen(found) for found in mesh(case, ties=1).values()] == [[("A2", "B1")]] * 4


def test_decisions_force_and_forbid_ties():
    force, forbid = {"decision": "force"}, {"decision": "forbid"}
    case = network(FEEDERS, [("A2", "B2", forbid), ("A1", "B2"), ("S", "A1", force), ("A1", "B1")])
    assert chosen(best_mesh(mesh(case, ties=1))) == [("S", "A1")]
    assert chosen(best_mesh(mesh(case, ties=2))) == [("A1", "B2"), ("S", "A1")]
    with pytest.raises(InputError, match=r"row 8, decision.*forces 1"):
        mesh(case, ties=0)


def test_routes_to_unfed_junctions_and_unbuilt_sites_are_no_candidates():
    case = network(
        FEEDERS,
        [("A2", "junction"), ("B2", "site"), ("A1", "B1")],
        substations=("S", "site"),
        buses={"site": {"expansion_kva": 1000, "expansion_cost": 1}},
    )
    with pytest.raises(InputError, match=r"2 ties.*has 1 candidate route .*at most 1"):
        mesh(case, ties=2)


def test_ties_that_are_useless_or_unpriced_get_a_note():
    case = network([("S", "A"), ("T", "B")], [("S", "T"), ("A", "B")], ("S", "T"))
    found = best_mesh(mesh(case, ties=2))
    assert found.growth["topologies"].tolist() == ["1", "3", "3"]
    assert any("between two substations" in note for note in found.notes)
    assert any("No price data" in note for note in found.notes)


@pytest.mark.parametrize(
    ("left", "right", "far_end", "conductor", "line_cost"),
    [
        ("thin", "fat", "B", "thin", 20),
        ("fat", "mid", "B", "mid", 40),
        ("fat", "thin", "S", "fat", 60),
        ("old", "old", "B", "fat", 60),
    ],
)
def test_a_tie_matches_the_weaker_line_it_joins(left, right, far_end, conductor, line_cost):
    case = network(
        [
            ("S", "A", {"existing_conductor": left, "length_km": 1}),
            ("S", "B", {"existing_conductor": right, "length_km": 1}),
        ],
        [("A", far_end, {"length_km": 2, "cost": 3})],
        conductors=CATALOGUE,
        settings=[{"setting": "tie_switch_cost", "value": 500}],
    )
    found = best_mesh(mesh(case, ties=1))
    assert found.cost == line_cost + 3 + 500
    built = found.case.branches.iloc[-1]
    assert (built["status"], built["existing_conductor"]) == ("open", conductor)
    assert any("Rated below" in note for note in found.notes) == (left == "old")


def test_a_loop_of_closed_lines_is_refused():
    with pytest.raises(InputError, match="not radial"):
        mesh(network([*FEEDERS, ("A2", "B2")], [("A1", "B1")]), ties=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"methods": ["tabu"]}, '"tabu" is not a tie method'),
        ({"methods": []}, "No tie method"),
        ({"ties": -1}, "number of ties is -1"),
        ({"ties": 0.5}, "whole number"),
        ({"seed": -1}, "seed is -1"),
        ({"existing_ties": "drop"}, '"keep" or "choose"'),
        ({"time_limit": 0}, "time limit"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        mesh(network(FEEDERS), **{"ties": 0} | arguments)


def test_best_mesh_prefers_topologies_then_cost_then_method_order():
    base = mesh(network(FEEDERS), ties=0)

    def winner(*figures):
        meshes = [
            replace(base[name], topologies=topologies, cost=cost)
            for name, (topologies, cost) in zip(list(METHODS)[:3], figures, strict=True)
        ]
        return best_mesh({found.method: found for found in reversed(meshes)}).method

    assert winner((2**60, 1), (2**60, 1), (2**60 + 1, 9)) == "bvns"
    assert winner((5, 2), (5, 1), (5, 1)) == "vnd"


def test_a_network_with_open_lines_but_no_candidates_is_told_what_it_can_do():
    case, advice = network(FEEDERS, [("A1", "B1", OPEN)]), '1 open line in place.*"choose"'
    with pytest.raises(InputError, match=advice):
        mesh(case, ties=1)
    assert re.search(f"no candidate route.*{advice}", mesh(case, budget=1e6)["ahc"].notes[0])


def test_a_new_tie_gets_the_charging_of_its_conductor_and_keeps_its_own_rating():
    route = {"length_km": 2, "c_nf": 7, "max_current_a": 60}
    case = network(FEEDERS, [("A2", "B2", route)], conductors=[CATALOGUE[0] | {"c_nf_km": 250}])
    built = best_mesh(mesh(case, ties=1)).case
    assert (built_charging_nf(built)[-1], built_lines(built)[2][-1]) == (500, 60)

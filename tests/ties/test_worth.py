import itertools
import math
import threading

import numpy as np
import pytest
from scipy.stats import spearmanr

import planning
from planning import InputError, mesh
from planning.ties import best_mesh, survey_ties, tie_benefit, tie_sizes
from planning.ties.benefit import efficient
from tests.ties.networks import network, random_routes

PATHS = [(0, 1), (1, 2), (2, 3), (3, 4), (1, 5), (5, 6), (6, 7), (0, 8)]
FAILS = {"failure_rate_per_year": 1, "repair_hours": 5, "switching_hours": 1}


def counter_example(same_feeder=None, other_feeder=None):
    """4-7 closes the longer loop, but only 4-8 reaches another feeder."""
    ties = [(4, 7, {"cost": 1, **(same_feeder or {})}), (4, 8, {"cost": 2, **(other_feeder or {})})]
    loads = {str(bus): {"p_kw": 100, "customers": 1} for bus in range(1, 9)}
    return network([(*line, FAILS) for line in PATHS], ties, ("0",), loads)


def ends(found):
    return found.ties[["from_bus", "to_bus"]].to_numpy().tolist()


@pytest.mark.parametrize(
    ("objective", "tie"), [("topologies", "47"), ("energy", "48"), ("restoration", "48")]
)
def test_the_counter_example(objective, tie):
    meshes = mesh(counter_example(), ties=1, objective=objective)
    assert list(meshes)[:3] == ["ahc", "vnd", "bvns"]
    for found in meshes.values():
        assert ends(found) == [list(tie)]
        assert found.topologies == {"47": 7, "48": 6}[tie]
        assert found.proven


def test_the_counter_examples_figures_by_hand():
    found = mesh(counter_example(), ties=1, objective="restoration")["vnd"]
    # With 4-8, the spur 1-5-6-7 strands 3 + 2 + 1 buses, and the substation all 8.
    assert found.unserved_kw == 100 * (6 + 8)
    assert found.trace["unserved_kw"].iloc[-1] == found.unserved_kw
    assert found.bound is None
    benefit = tie_benefit({"vnd": found})
    assert benefit["unserved_kw"].tolist() == [100 * (7 + 6 + 6 + 1 + 8), found.unserved_kw]
    assert benefit["cost"].tolist() == [0, 2]


@pytest.mark.parametrize("objective", ["energy", "restoration"])
def test_forced_forbidden_and_unaffordable_ties(objective):
    for case, limit in (
        (counter_example(same_feeder={"decision": "force"}), {"ties": 1}),
        (counter_example(other_feeder={"decision": "forbid"}), {"ties": 1}),
        (counter_example(), {"budget": 1.5}),
    ):
        for found in mesh(case, objective=objective, **limit).values():
            assert ends(found) == [["4", "7"]]


def test_a_budget_is_not_spent_on_a_tie_that_gains_nothing():
    case = network(
        [("S", "A"), ("S", "B")], [("A", "B", {"cost": 1})] * 2, buses={"A": {"p_kw": 9}}
    )
    assert mesh(case, budget=5, objective="restoration")["bvns"].cost == 1


def random_case(seed, built=None):
    tree, routes, costs = random_routes(seed, 10, 6)
    others = [
        (*route, {"cost": cost} if built is None else {"status": "open"})
        for place, (route, cost) in enumerate(zip(routes, costs, strict=True))
        if built is None or place in built
    ]
    loads = {str(bus): {"p_kw": 10 + bus**2, "customers": 1} for bus in range(10)}
    return network([(*line, FAILS) for line in tree], others, ("S", "T"), loads)


@pytest.mark.parametrize("seed", range(3))
def test_vnd_and_the_survey_agree_with_assessing_every_set(seed):
    assessed = [planning.assess(random_case(seed, s)) for s in itertools.combinations(range(6), 2)]
    energies = [round(each.reliability.ens_mwh, 9) for each in assessed]
    case = random_case(seed)
    assert best_mesh(mesh(case, ties=2, objective="energy")).ens_mwh == pytest.approx(min(energies))
    survey = survey_ties(case, ties=2)
    assert survey.is_complete
    assert sorted(survey.sets["ens_mwh"]) == pytest.approx(sorted(energies))
    expected = spearmanr([each.topologies for each in assessed], energies).statistic
    assert survey.rank_correlation == pytest.approx(expected)


def test_a_sampled_survey_has_distinct_sets_and_one_set_has_no_correlation():
    survey = survey_ties(random_case(0), ties=3, sets=8)
    assert (survey.sets["branches"].nunique(), survey.is_complete) == (8, False)
    assert survey_ties(random_case(0), ties=6).rank_correlation is None


def test_a_stopped_search_keeps_a_full_set_and_claims_no_proof():
    stop = threading.Event()
    stop.set()
    for ties in (1, 3):
        for found in mesh(random_case(0), ties=ties, objective="energy", stop=stop).values():
            assert (len(found.ties), found.proven) == (ties, False)
            assert any("stopped" in note for note in found.notes)


def test_efficient_choices():
    costs, losses = np.array([[0, 1, 1, 2, 3, 1], [9, 5, 6, 5, 1, 5]], dtype=float)
    assert efficient(costs, losses).tolist() == [True, True, False, False, True, True]


def two_feeders(far_kw, backup_a):
    """S-A-B and S-C, with a route B-C. At 10 kV and unit power factor, 1 A is 17.3 kW."""
    line = {"r_ohm": 0.01, "x_ohm": 0.01, "max_current_a": 250, **FAILS}
    return network(
        [("S", "A", line), ("A", "B", line), ("S", "C", line | {"max_current_a": backup_a})],
        [("B", "C", {"length_km": 1})],
        buses={name: {"p_kw": kw, "q_kvar": 0} for name, kw in (("A", 1000), ("B", far_kw))},
        conductors=[
            {"conductor": f"C{a}", "r_ohm_km": 0.01, "x_ohm_km": 0.01, "max_current_a": a}
            | {"cost_per_km": a}
            for a in (50, 100, 200, 400)
        ],
        settings=[{"setting": "nominal_kv", "value": 10}, {"setting": "v_max_pu", "value": 1}],
    )


@pytest.mark.parametrize(("far_kw", "size"), [(500, 100), (2000, 200)])
def test_a_tie_is_sized_for_its_restoration_current(far_kw, size):
    case = two_feeders(far_kw, 250)
    assert mesh(case, ties=1)["ahc"].cost == 400
    found = mesh(case, ties=1, objective="energy")["ahc"]
    (duty,) = tie_sizes(found).to_dict("records")
    assert duty["current_a"] == pytest.approx((1000 + far_kw) / math.sqrt(3) / 10, rel=0.01)
    assert (duty["conductor"], duty["rating_a"], duty["held_back_by"]) == (f"C{size}", size, "")
    assert found.cost == found.growth["cost"].iloc[-1] == size


def test_the_line_that_holds_a_tie_back_is_named():
    found = mesh(two_feeders(500, 60), ties=1, objective="restoration")["ahc"]
    assert tie_sizes(found)[["conductor", "held_back_by"]].to_numpy().tolist() == [
        ["C50", "line S-C"]
    ]


def test_a_tie_that_can_never_be_closed_says_why():
    (duty,) = tie_sizes(mesh(two_feeders(500, 10), ties=1)["ahc"]).to_dict("records")
    assert (duty["outages"], duty["held_back_by"]) == (0, "line S-C")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"objective": "saidi"}, "not an objective"),
        ({"objective": "energy", "methods": "exact"}, "only"),
    ],
)
def test_bad_objectives_are_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        mesh(counter_example(), ties=1, **arguments)

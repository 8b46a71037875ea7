from dataclasses import replace

import pytest

import planning
from planning.presentation.comparison import answer, distance_sentence, distances
from planning.presentation.moves import count_from_log10, move_sentences
from tests.rival_methods import BRANCHES, BUSES, rivals
from tests.typed_cases import typed_case


@pytest.mark.parametrize(
    ("asked", "verdict", "gain"),
    [
        (
            {},
            "The methods differ, and AHC is 8.34% behind VND, BVNS and Exact, whose ties are "
            "proven best:",
            "2 added ties give 12 radial topologies at a cost of 600.",
        ),
        (
            {"budget": 150},
            "All 4 methods chose the same ties, which are proven best:",
            "1 added tie gives 5 radial topologies at a cost of 100 (budget 150).",
        ),
        (
            {"methods": ["ahc"]},
            "AHC found these ties, which are not proven best:",
            "2 added ties give 11 radial topologies at a cost of 300.",
        ),
    ],
)
def test_the_answer_says_who_is_best_and_whether_that_is_proven(asked, verdict, gain):
    assert answer(rivals(**asked)) == (verdict, gain)


def test_equal_counts_from_different_ties_are_not_called_the_same_ties():
    def dearer(task):
        return ["S-D", "A-D"]

    verdict, _ = answer(rivals(methods=["ahc", dearer]))
    assert verdict.startswith("Both methods reach the same result with different ties")


def test_under_security_the_ties_come_beyond_those_that_it_needs():
    case = typed_case(BUSES, BRANCHES.replace("S,D,candidate", "S,D,open"))
    assert "security" not in answer(planning.mesh(case, ties=1))[1]
    secure = replace(case, settings=replace(case.settings, security="lines"))
    _, gain = answer(planning.mesh(secure, ties=1))
    assert gain.startswith("2 ties (1 added and 1 already open) give 11 ")
    assert gain.endswith("beyond those that security needs.")


def test_the_distance_is_from_the_best_for_as_many_ties():
    meshes = rivals(ties=3, each_count=True, methods=["ahc", "exact"])
    assert distances(meshes)["distance"].tolist() == pytest.approx([0, 100 / 12, 0, 0, 0, 0])
    assert distance_sentence(meshes) == (
        "AHC is behind for 1 of the 3 numbers, most with 2 ties (8.34%). "
        "The best is proven for each."
    )


def test_a_move_names_its_ties_its_loop_and_its_gain():
    assert move_sentences(rivals()["vnd"], 3) == (
        "The best swap: adds A-D and gives up S-D.",
        "It closes a loop of 4 lines. The topologies are now 12, or 1.09 times as many.",
    )


def test_a_count_from_its_logarithm_claims_no_digit_that_it_lacks():
    assert count_from_log10(3) == "1,000"
    assert count_from_log10(13.5) == "about 31,622,800,000,000"

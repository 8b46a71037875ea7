import pytest

import planning
from planning.investments.picks import Picks, after_click, picks_of, proposal_of


@pytest.fixture(scope="module")
def case():
    return planning.read_case("teaching")


def clicked(case, *keys, picks=None, is_switching=False):
    picks = picks or Picks()
    for key in keys:
        picks = after_click(case, picks, key, is_switching)
    return picks


def test_clicks_go_through_the_works_on_offer_and_back_to_none(case):
    seen = [clicked(case, *["branch:Market-Mill"] * times).works for times in (1, 2, 3)]
    assert seen == [{"branch:Market-Mill": "Light"}, {"branch:Market-Mill": "Heavy"}, {}]
    assert clicked(case, "substation:Mill") == Picks()


def test_ticked_works_make_the_proposal_that_they_are_read_from(case):
    picks = clicked(case, "substation:East", "branch:West-Market", "branch:East-Harbour")
    picks = clicked(case, "branch:Market-Mill", "branch:West-Mill", picks=picks, is_switching=True)
    proposal = proposal_of(case, picks)
    found = planning.price(case, proposal)
    assert dict(zip(found.works["element"], found.works["work"], strict=True)) == {
        "East": "new substation",
        "West-Market": "reconductor",
        "East-Harbour": "new line",
        "Market-Mill": "new tie",
    }
    assert found.switchings == 1
    assert picks_of(case, proposal) == picks

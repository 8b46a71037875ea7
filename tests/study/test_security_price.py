"""On the case that `tests.secure_case` works out by hand."""

import threading
from dataclasses import replace

import pytest

import planning
from planning.study.security_price import price_security
from tests.secure_case import secure_folder


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    case = planning.read_case(secure_folder(tmp_path_factory.mktemp("price") / "case"))
    return planning.expand(case, security="lines")


def test_a_missing_least_cost_plan_is_solved(plan):
    study = planning.Study(plan.original, replace(plan, least_cost=None)).priced()
    assert study.security_price.plans["extra_cost"].tolist() == pytest.approx([0, 1600, 5600])


def test_after_stop_no_plan_is_judged(plan):
    stop = threading.Event()
    assert price_security(plan, stop=stop, on_progress=lambda _: stop.set()) is None


def test_ties_chosen_for_another_radial_network_are_not_compared(plan):
    own = planning.mesh(plan.least_cost, ties=1, methods=["ahc"])["ahc"]
    assert price_security(plan, own).has_own_ties
    switched = own.case.branches.assign(status=["open", "closed", "closed", "closed"])
    other = replace(own, case=replace(own.case, branches=switched))
    assert not price_security(plan, other).has_own_ties

"""A proposal as the start of the search."""

import threading
from dataclasses import replace

import pytest

import planning
from planning.study.stated import as_proposal
from tests.expansion.random_cases import real_case
from tests.expansion.secure_cases import secure_case

STAGES = "stage,year,load_scale\nnow,2027,0.5\nlater,2033,1"
CASES = {
    "plain": lambda: real_case(1, ("sizes", "switching"), loads=4),
    "stages": lambda: real_case(1, ("sizes", "switching"), loads=3, stages=STAGES),
    "secure": lambda: secure_case(4, "lines", ("tie switch",), loads=3),
    # Its second stage offers a line's own conductor twice: as it stands, and strung anew.
    "secure stages": lambda: secure_case(
        1, "lines", ("generation", "stages", "tie switch"), loads=3
    ),
}


@pytest.mark.parametrize("kind", CASES)
def test_a_run_that_has_no_time_is_no_dearer_than_its_start(kind):
    case, stop = CASES[kind](), threading.Event()
    held = planning.expand(case, gap=0.05)
    stop.set()
    for asked in ({"stop": stop}, {"time_limit": 1e-6, "engine": "misocp"}):
        plan = planning.expand(case, start=as_proposal(held), **asked)
        assert plan.total_cost <= held.total_cost * (1 + 1e-9)
        assert not plan.notes


def test_a_dear_start_is_improved_on_and_an_invalid_one_is_named():
    case = planning.read_case("teaching")
    best = planning.expand(case, alternatives=2)
    dear = best.alternatives[-1].case
    assert planning.expand(case, start=dear).total_cost == pytest.approx(best.total_cost)
    status = dear.branches["status"].mask(dear.branches["branch"] == "Crossing-Hospital", "open")
    plan = planning.expand(case, start=replace(dear, branches=dear.branches.assign(status=status)))
    assert plan.total_cost == pytest.approx(best.total_cost)
    assert plan.notes == (
        "The start was not used, as it is not a valid plan. "
        'Bus "Hospital" has demand or generation but no supply.',
    )

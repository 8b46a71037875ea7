"""A proposal as the start of the search."""

import threading
from dataclasses import replace

import pytest

import planning
from planning.study.stated import as_proposal
from tests.expansion.random_cases import real_case
from tests.expansion.secure_cases import secure_case
from tests.typed_cases import typed_case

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


def ring():
    """B and C get their load in a year, at 25 %. A line costs 1,000, and a tie's switch 500."""
    case = typed_case(
        "bus,type,p_kw,p_kw_now\nS,substation,,\nA,load,100,100\nB,load,100,0\nC,load,100,0",
        "from_bus,to_bus,length_km\nS,A,1\nS,B,1\nB,C,1\nA,C,1",
        conductors="conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km\nlight,0.5,0.4,60,1000",
        stages="stage,year\nnow,0\nlater,1",
        overrides={"nominal_kv": "11", "discount_rate": "0.25", "tie_switch_cost": "500"},
    )
    lines = case.branches.assign(existing_conductor="light", status=["open"] + ["closed"] * 3)
    return case, replace(case, branches=lines)


def test_an_untimed_start_is_timed_even_after_stop():
    (case, proposal), stop = ring(), threading.Event()
    stop.set()
    plan = planning.expand(case, start=proposal, stop=stop, time_limit=1e-6)
    assert (plan.total_cost, plan.notes) == (pytest.approx(1000 + 3000 / 1.25), ())


def test_an_untimed_line_that_ends_open_pays_for_its_switch():
    priced = planning.price(*ring())  # S-A feeds A at first, and then becomes the tie
    assert (priced.tie_cost, priced.total_cost) == pytest.approx((400, 1000 + 3500 / 1.25))
    assert "timing that was found" in priced.notes[0]

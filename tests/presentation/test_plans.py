"""The words for a plan's proof, and its bill with the total."""

from dataclasses import replace

import pytest

import planning
from planning.presentation import plans, works
from tests.report.studies import NO_LIMIT_S, ring
from tests.typed_cases import typed_case


@pytest.mark.parametrize(
    ("gap", "words"),
    [
        (0.0, "optimal"),
        (0.0001, "optimal"),
        (0.000101, "within 0.011 % of the optimum"),
        (0.1301, "within 14 % of the optimum"),
        (0.2, "within 20 % of the optimum"),
    ],
)
def test_only_a_closed_gap_is_called_optimal(gap, words):
    plan = replace(ring().plan, gap=gap)
    assert plans.optimal(plan) == plans.status_words("optimal", gap) == words
    assert plans.is_optimal(plan) == (words == "optimal")
    assert not plans.is_optimal(replace(plan, status="feasible"))


def test_the_bill_adds_up_with_switching_and_losses():
    # The only way to B is the open line: 70 to close it. C needs 2 km at 1,000.
    case = typed_case(
        "bus,type,p_kw,q_kvar\nS,substation,,\nB,load,1000,0\nC,load,1,0",
        "from_bus,to_bus,status,r_ohm,x_ohm,length_km\nS,B,open,1,0,\nS,C,candidate,,,2",
        conductors="conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km\nA,0.3,0.3,200,1000",
        settings="setting,value\nnominal_kv,10\nv_max_pu,1\n"
        "switching_cost,70\nloss_cost_per_kw,100",
    )
    plan = planning.expand(case, time_limit=NO_LIMIT_S)
    bill = works.bill(plan)
    losses = 100 * 1000 * (1 / (0.5 + (0.25 - 0.01) ** 0.5) - 1)  # v (1 - v) = r p
    assert list(bill["work"]) == ["new line", "switching", "losses", "Total"]
    assert list(bill["cost"]) == pytest.approx([2000, 70, losses, 2070 + losses], abs=0.01)
    assert list(plan.works["work"]) == ["new line"]

import math
from dataclasses import replace

import pytest

from planning import Study, compare, expand, mesh
from tests.typed_cases import typed_case


def planned(km_to_b, **settings):
    """B is fed through A or straight from S, whichever route is shorter, at 1,000 a km."""
    case = typed_case(
        "bus,type,p_kw\nS,substation,\nA,load,100\nB,load,100",
        f"from_bus,to_bus,length_km\nS,A,1\nA,B,2\nS,B,{km_to_b}",
        conductors="conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km\nC,0.3,0.3,200,1000",
        overrides={"nominal_kv": 13.8, **settings},
    )
    return Study(case, expand(case, time_limit=30))


def test_costs_works_and_inputs_that_differ():
    found = compare(planned(3), planned(1.5, repair_hours=9))
    cost = found.figures.loc["total_cost", ["first", "second", "change"]]
    assert cost.tolist() == pytest.approx([3000, 2500, -500])
    assert found.works.to_numpy().tolist() == [
        ["branch", "A-B", "new line (C)", "", 2000, 0],
        ["branch", "S-B", "", "new line (C)", 0, 1500],
    ]
    assert found.inputs.to_numpy().tolist() == [
        ["settings", "", "repair_hours", "4", "9"],
        ["branches", "S-B", "length_km", "3", "1.5"],
    ]
    assert found.notes == ()


def test_ties_are_works_and_what_one_study_lacks_is_blank():
    radial = planned(3)
    found = compare(radial, replace(radial, meshes=mesh(radial.plan, ties=1)).assessed())
    assert found.works.to_numpy().tolist() == [["branch", "S-B", "", "new tie (C)", 0, 3000]]
    assert found.topologies == (None, 3)
    saifi = found.figures.loc["saifi"]
    assert math.isnan(saifi["first"])
    assert saifi["second"] == pytest.approx(0.3)  # 3 km behind one breaker, at 0.1 a km
    assert "first study has not been assessed" in found.notes[0]


def test_two_currencies_are_not_subtracted():
    found = compare(planned(3, currency="USD"), planned(3, currency="EUR"))
    assert math.isnan(found.figures.loc["total_cost", "change"])
    assert "currencies" in found.notes[0]


def test_a_difference_within_the_gap_is_flagged():
    dear = planned(3)
    dear = replace(dear, plan=replace(dear.plan, status="feasible", bound=2400.0, gap=0.2))
    assert "within the gap" in compare(dear, planned(1.5)).notes[0]


def test_substation_sizes_and_switching_are_compared():
    def study(sizes):
        return Study(typed_case(substation_options=f"bus,added_kva,cost\n{sizes}"))

    found = compare(study("S,500,10\nS,900,20"), study("S,900,25\nS,500,10\nS,500,12"))
    assert found.inputs.to_numpy().tolist() == [
        ["substation_options", "S, 900 kVA", "cost", "20", "25"],
        ["substation_options", "S, 500 kVA, again", "", "absent", "present"],
    ]
    first = planned(3)
    second = replace(first, plan=replace(first.plan, switching_cost=70.0, switchings=2))
    changes = compare(first, second).figures["change"]
    assert changes[["switching_cost", "switchings"]].tolist() == [70, 2]

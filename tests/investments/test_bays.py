"""A new line pays for a bay at each end that is at a substation."""

import pytest

import planning
from planning.investments.lines import line_options
from tests.typed_cases import typed_case

BUSES = "bus,type,p_kw\nS,substation,\nT,substation,\nA,load,100\nB,load,100"
CONDUCTORS = "conductor,r_ohm_km,x_ohm_km,cost_per_km\nold,0.5,0.4,\nnew,0.3,0.4,1000"
SETTINGS = {"nominal_kv": 11, "feeder_bay_cost": 700, "tie_switch_cost": 5}


def case_with(*rows, overrides=None, **tables):
    header = "from_bus,to_bus,length_km,existing_conductor,status,r_ohm,cost"
    branches = "\n".join([header, "S,A,1,old,closed,,", *rows])
    settings = SETTINGS | (overrides or {})
    return typed_case(BUSES, branches, conductors=CONDUCTORS, overrides=settings, **tables)


def test_each_end_of_a_new_line_pays_and_a_new_conductor_does_not():
    case = case_with("A,B,2,,,,", "B,T,2,,,,30", "S,T,2,,,,", "S,B,,,candidate,1,40")
    costs = [[option.cost for option in options] for options in line_options(case)]
    assert costs == [[0, 1000], [2000], [2730], [3400], [740]]


@pytest.mark.parametrize("tables", [{}, {"stages": "stage,year\nnow,0\nlater,5"}], ids=list)
@pytest.mark.parametrize(("bay", "line", "cost"), [(400, "T-B", 1400), (700, "A-B", 1500)])
def test_the_bay_decides_between_a_new_feeder_and_a_longer_spur(bay, line, cost, tables):
    case = case_with("A,B,1.5,,,,", "T,B,1,,,,", overrides={"feeder_bay_cost": bay}, **tables)
    plan = planning.expand(case, time_limit=20)
    assert plan.works[["element", "cost"]].values.tolist() == [[line, cost]]
    assert plan.total_cost == pytest.approx(cost)


@pytest.mark.parametrize(
    ("tie", "cost"),
    [("T,B,1,,,,", 1705), ("T,B,,,,,60", 765), ("T,B,,,,,", 705), ("T,B,1,old,open,,", 0)],
)
def test_a_new_tie_pays_for_its_bay(tie, cost):
    case = case_with("A,B,1,old,closed,,", tie)
    meshes = planning.mesh(case, ties=1, methods=["ahc"], existing_ties="choose")
    assert meshes["ahc"].cost == cost

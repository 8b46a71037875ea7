"""The planner's rules and the substation sizes, against hand calculations."""

import pytest

import planning
from planning.case.build import build_case
from planning.case.text import case_tables
from tests.typed_cases import errors_of, typed_case

CONDUCTORS = """conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km
light,0.05,0,100,1000
heavy,0.02,0,300,3000"""
AT_10_KV = {"nominal_kv": 10, "source_voltage_pu": 1, "power_factor": 1}  # 1,000 kW is 57.7 A
RING_BUSES = "bus,type,p_kw\nS,substation,\nA,load,1000\nB,load,1000"
RING = "from_bus,to_bus,length_km,existing_conductor,status\n"
RING += "S,A,1,light,closed\nA,B,1,light,closed\nS,B,1,light,open"
SITE = (
    "bus,type,p_kw,expansion_kva,expansion_cost,decision\nS,substation,,9000,900,{}\nA,load,{},,,"
)
SIZES = "bus,added_kva,cost\nS,1000,100\nS,2000,300\nS,3000,250"
ONE_LINE = "from_bus,to_bus,length_km,existing_conductor\nS,A,1,heavy"
UNTYPED = "from_bus,to_bus,length_km,r_ohm,max_current_a\nS,A,{},0.1,40"
ONE_LOAD = "bus,type,p_kw\nS,substation,\nA,load,1000"


def case_of(buses, branches, settings=None, **tables):
    overrides = AT_10_KV | (settings or {})
    return typed_case(buses, branches, conductors=CONDUCTORS, overrides=overrides, **tables)


def planned(*tables, **more):
    return planning.expand(case_of(*tables, **more))


@pytest.mark.parametrize(
    ("settings", "cost", "switching_cost", "switchings"),
    [
        ({}, 0, 0, 2),
        ({"switching_cost": 1000}, 2000, 2000, 2),
        ({"switching_cost": 2000}, 3000, 0, 0),
        ({"reconfigure": "no"}, 3000, 0, 0),
        ({"max_line_loading_pct": 50}, 6000, 0, 0),  # 50 A: no light line carries either load
    ],
)
def test_moving_the_open_point_or_reconductoring(settings, cost, switching_cost, switchings):
    plan = planned(RING_BUSES, RING, settings)
    assert (plan.total_cost, plan.switching_cost, plan.switchings) == (
        cost,
        switching_cost,
        switchings,
    )


def test_of_two_equal_circuits_the_closed_one_stays_closed():
    twins = "from_bus,to_bus,r_ohm,status\nS,A,1,open\nS,A,1,closed\nS,A,1,open"
    plan = planned(ONE_LOAD, twins, {"loss_cost_per_kw": 100})
    assert (plan.switchings, list(plan.case.branches["status"])) == (0, ["open", "closed", "open"])


def test_of_two_equally_dear_substations_the_one_that_needs_no_switching_grows():
    buses = "bus,type,p_kw,capacity_kva,expansion_kva,expansion_cost\nA,load,800,,,\n"
    buses += "S,substation,,500,500,70\nT,substation,,500,500,70"
    for grown, statuses in (("S", ("closed", "open")), ("T", ("open", "closed"))):
        spare = "\n".join(f"A,j{number},1,closed" for number in range(40))
        junctions = "".join(f"\nj{number},load,,,," for number in range(40))
        lines = "from_bus,to_bus,r_ohm,status\nS,A,1,{}\nT,A,1,{}\n".format(*statuses)
        plan = planned(buses + junctions, lines + spare)
        assert (list(plan.works["element"]), plan.switchings) == ([grown], 0)


def test_closed_lines_that_nothing_can_reach_are_left_alone():
    lines = f"{ONE_LINE}\nX,Y,1,light"
    plan = planned(f"{ONE_LOAD}\nX,load,\nY,load,", lines, {"reconfigure": "no"})
    assert (plan.total_cost, plan.switchings) == (0, 0)


@pytest.mark.parametrize(("far_km", "cost"), [(1, 1000), (9, 2000)])
def test_dead_lines_without_load_are_fed_only_where_that_pays(far_km, cost):
    buses = "bus,type,p_kw\nS,substation,\nA,load,100\nX,load,\nY,load,\nZ,load,"
    lines = "from_bus,to_bus,length_km,existing_conductor\nX,Y,5,light\nY,Z,5,light\n"
    plan = planned(buses, f"{lines}S,X,1,\nY,A,1,\nS,A,{far_km},", {"reconfigure": "no"})
    assert (plan.status, plan.total_cost, plan.switchings) == ("optimal", cost, 0)


def test_a_reactor_at_a_site_that_is_not_built_draws_nothing():
    buses = "bus,type,p_kw,capacity_kva,expansion_kva,expansion_cost,capacitor_kvar\n"
    buses += "S,substation,,1100,,,\nT,substation,,,100,9,-3000\nA,load,1000,,,,"
    plan = planned(buses, f"{ONE_LINE}\nT,A,1,", {"loss_cost_per_kw": 1})
    assert (plan.status, plan.substation_cost) == ("optimal", 0)


def test_the_best_plan_may_close_no_line():
    buses = "bus,type\nS,substation\nX,load\nY,load"
    lines = "from_bus,to_bus,length_km,existing_conductor\nX,Y,1,light\nS,X,1,"
    assert planned(buses, lines, {"switching_cost": 10}).total_cost == 10


def test_a_horizon_needs_a_discount_rate():
    settings, stages = {"discount_rate": 0, "horizon_year": 30}, "stage,year\nnow,0"
    (error,) = errors_of(case_of, ONE_LOAD, ONE_LINE, settings, stages=stages)
    assert "discount_rate" in error.message


@pytest.mark.parametrize(
    ("p_kw", "settings", "added_kva", "cost"),
    [
        (900, {}, 1000, 100),
        (900, {"max_substation_loading_pct": 80}, 3000, 250),
        (1500, {}, 3000, 250),
        (3500, {}, 9000, 900),  # sizes do not add up
    ],
)
def test_the_cheapest_size_that_is_large_enough(p_kw, settings, added_kva, cost):
    plan = planned(SITE.format("", p_kw), ONE_LINE, settings, substation_options=SIZES)
    assert plan.works[["added_kva", "cost"]].to_numpy().tolist() == [[added_kva, cost]]
    assert plan.case.buses["capacity_kva"][0] == added_kva
    assert planning.expand(build_case(case_tables(plan.case))).total_cost == 0


def test_force_builds_the_cheapest_size():
    buses = "bus,type,p_kw,capacity_kva,decision\nS,substation,,5000,force\nA,load,100,,"
    assert planned(buses, ONE_LINE, substation_options=SIZES).total_cost == 100


def test_one_size_serves_all_stages():
    stages = "stage,year,load_scale\nnow,0,0.5\nlater,30,1"
    plan = planned(SITE.format("", 1800), ONE_LINE, substation_options=SIZES, stages=stages)
    assert plan.works[["stage", "added_kva"]].to_numpy().tolist() == [["now", 3000]]


def test_losses_count_until_the_horizon():
    settings = {"loss_cost_per_kw": 100, "discount_rate": 0.1, "horizon_year": 2040}
    plan = planned(ONE_LOAD, ONE_LINE, settings, stages="stage,year\nnow,2030\nlater,2035")
    assert plan.total_cost == pytest.approx(100 * plan.flow.losses_kw * (1 - 1.1**-10))
    (error,) = errors_of(case_of, ONE_LOAD, ONE_LINE, settings, stages="stage,year\nlate,2050")
    assert (error.file, error.row, error.column) == ("stages.csv", 2, "year")


@pytest.mark.parametrize(
    ("length_km", "allowed", "remedy"),
    [(2, "no", "set replace_untyped_lines to yes"), ("", "yes", "give length_km")],
)
def test_the_diagnosis_says_why_a_line_cannot_be_replaced(length_km, allowed, remedy):
    with pytest.raises(planning.InfeasibleError) as raised:
        planned(ONE_LOAD, UNTYPED.format(length_km), {"replace_untyped_lines": allowed})
    assert all(remedy in cause.remedy for cause in raised.value.causes)
    mended = planned(ONE_LOAD, UNTYPED.format(2), {"replace_untyped_lines": "yes"})
    assert mended.works[["work", "conductor", "cost"]].to_numpy().tolist() == [
        ["reconductor", "light", 2000]
    ]


def test_the_diagnosis_names_the_rule_that_keeps_a_loop_closed():
    with pytest.raises(planning.InfeasibleError, match="set reconfigure to yes"):
        planned(RING_BUSES, RING.replace("open", "closed"), {"reconfigure": "no"})


def test_a_figure_that_scip_takes_for_infinite_is_refused_by_its_row():
    case = case_of(ONE_LOAD, f"{ONE_LINE}\nS,A,1e15,")
    (error,) = errors_of(planning.expand, case, engine="misocp")
    assert (error.file, error.row) == ("branches.csv", 3)
    assert planning.expand(case).total_cost == 0

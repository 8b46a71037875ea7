"""Scenarios and stages, against brute force and hand calculations."""

import math
import threading
from functools import cache
from itertools import islice, product

import numpy as np
import pytest

import planning
from planning.case.futures import design_case
from planning.control import Control
from planning.expansion.problem import problem_of
from planning.expansion.stages.pricing import bounds_by_pricing
from planning.expansion.stages.solver import StageSolver
from planning.expansion.static import Request
from tests.expansion.brute_force import cheapest_cost, peak_demand, valid_plans
from tests.expansion.random_cases import random_tables
from tests.typed_cases import typed_case

SCENARIOS = "scenario,load_scale,generation_scale,weight\npeak,1,0,0.7\nnoon,0.3,1,0.3"
STAGES = "stage,year,load_scale\nnow,2027,0.45\nsoon,2031,0.75\nlater,2036,1"
EXPORT = {"nominal_kv": "10", "source_voltage_pu": "1"}


def expanded(case, optimum, **request):
    if optimum == math.inf:
        with pytest.raises(planning.InfeasibleError):
            planning.expand(case, gap=0, **request)
        return None
    plan = planning.expand(case, gap=0, **request)
    assert plan.total_cost == pytest.approx(optimum, rel=3e-6)
    assert plan.status == "optimal"
    return plan


@pytest.mark.parametrize("seed", range(12))
def test_scenario_plans_equal_brute_force(seed):
    case = typed_case(**random_tables(seed, generation=True), scenarios=SCENARIOS)
    demands = [(0.7, peak_demand(case, 1, 0)), (0.3, peak_demand(case, 0.3, 1))]
    if plan := expanded(case, cheapest_cost(case, demands)):
        assert list(plan.flows) == ["peak", "noon"]
        assert plan.works["binding_scenario"].isin(plan.flows).all()


def cheapest_staging(case):
    """Dynamic programming over everything that may stand after each stage."""
    lines, buses = case.branches, case.buses[case.buses.expansion_kva > 0]
    per_km = dict(zip(case.conductors.conductor, case.conductors.cost_per_km, strict=True))
    names = ["", *per_km]
    moves = [
        np.array([[0 if a == b else per_km.get(b, math.inf) * km for b in names] for a in names])
        for km in lines.length_km
    ] + [np.array([[0, cost], [math.inf, 0]]) for cost in buses.expansion_cost]
    value = np.full([len(move) for move in moves], math.inf)
    value[(*map(names.index, lines.existing_conductor), *[0] * len(buses))] = 0
    worth = [*(1.1 ** -(case.stages.year - 2027)), 0]
    for stage, load_scale in enumerate(case.stages.load_scale):
        for axis, move in enumerate(moves):
            through = np.moveaxis(value, axis, -1)[..., None] + worth[stage] * move
            value = np.moveaxis(through.min(axis=-2), -1, axis)
        losses = np.full(value.shape, math.inf)
        for _, loss_cost, strung, built in valid_plans(case, [(1, peak_demand(case, load_scale))]):
            states = [
                names.index(strung[row]) if row in strung else slice(None) for row in lines.index
            ]
            where = (*states, *(1 if bus in built else slice(None) for bus in buses.bus))
            losses[where] = np.minimum(losses[where], loss_cost)
        value = value + (worth[stage] - worth[stage + 1]) * losses
    return value.min()


@cache
def staged_case(seed, generation):
    case = typed_case(**random_tables(seed, generation=generation, loads=4), stages=STAGES)
    return case, cheapest_staging(case)


@pytest.mark.parametrize(
    ("seed", "generation"), [*product(range(8), [False]), (8, True), (9, True)]
)
def test_staged_plans_equal_brute_force_and_beat_both_baselines(seed, generation):
    if plan := expanded(*staged_case(seed, generation)):
        assert all(
            cost is None or plan.total_cost <= cost * (1 + 1e-9) for cost in plan.baselines.values()
        )
        assert plan.works["present_value"].sum() + plan.loss_cost == pytest.approx(plan.total_cost)


@pytest.mark.parametrize("seed", range(4))
def test_no_prices_put_the_bound_above_the_optimum(seed):
    case, optimum = staged_case(seed, False)
    request = Request(1e-6, "auto", 0, threading.Event())
    solver = StageSolver(case, problem_of(design_case(case)), request, Control(600))
    spent = solver.assets.spent(solver.assets.free)
    plans = [solver.solve(stage, prices, effort=1) for stage, prices in enumerate(spent)]
    bounds = list(islice(bounds_by_pricing(solver, solver.assets.free, plans), 4))
    assert 0.5 * optimum < max(bounds) <= optimum * (1 + 1e-6)


def test_staging_can_be_strictly_cheaper_than_both_baselines():
    # A outgrows the light conductor in a year, B only in twenty: A gets the heavy one at once.
    case = typed_case(
        "bus,type,p_kw,p_kw_first,p_kw_second\nS,substation,,,\nA,load,2000,500,2000\nB,load,2000,500,500",
        "from_bus,to_bus,length_km\nS,A,1\nS,B,1",
        conductors="conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km\n"
        "light,0.5,0.4,60,1000\nheavy,0.2,0.3,300,3000",
        stages="stage,year\nfirst,0\nsecond,1\nthird,20",
        overrides={"nominal_kv": "11", "discount_rate": "0.1"},
    )
    plan = planning.expand(case)
    assert plan.works[["stage", "work", "element", "conductor"]].to_numpy().tolist() == [
        ["first", "new line", "S-A", "heavy"],
        ["first", "new line", "S-B", "light"],
        ["third", "reconductor", "S-B", "heavy"],
    ]
    assert plan.total_cost == pytest.approx(4000 + 3000 / 1.1**20)
    assert plan.baselines == pytest.approx(
        {"just_in_time": 6000, "in_turn": 2000 + 3000 / 1.1 + 3000 / 1.1**20}
    )


def test_an_infeasible_stage_is_named():
    case = typed_case(
        "bus,type,p_kw,capacity_kva\nS,substation,,800\nA,load,1000,",
        "from_bus,to_bus,length_km\nS,A,1",
        stages=STAGES,
        overrides={"nominal_kv": "11"},
    )
    with pytest.raises(planning.InfeasibleError, match='Stage "soon": Capacity is short'):
        planning.expand(case)


@pytest.mark.parametrize("engine", ["auto", "misocp"])
def test_the_cone_cannot_hide_an_overvoltage(engine):
    # 1 pu exported over r = x = 0.08 pu gives 1.0718 pu, though the cone allows 1.05.
    tables = {
        "buses": "bus,type,p_kw,generation_kw\nS,substation,,\nG,load,100,1000",
        "branches": "from_bus,to_bus,length_km,existing_conductor\nS,G,10,thin",
        "scenarios": "scenario,load_scale,generation_scale\nevening,1,0\nnoon,0,1",
        "overrides": EXPORT,
    }
    thin = "conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km\nthin,0.8,0.8,200,100"
    with pytest.raises(planning.InfeasibleError, match=r'"noon".*1\.0718 pu'):
        planning.expand(typed_case(**tables, conductors=thin), engine=engine)
    plan = planning.expand(
        typed_case(**tables, conductors=f"{thin}\nthick,0.3,0.4,200,700"), engine=engine
    )
    assert plan.works[["conductor", "cost", "binding_scenario"]].to_numpy().tolist() == [
        ["thick", 7000, "noon"]
    ]

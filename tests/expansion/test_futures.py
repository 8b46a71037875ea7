"""Scenarios and stages, against brute force and hand calculations."""

import math
import threading
from dataclasses import replace
from functools import cache
from itertools import islice, product

import numpy as np
import pytest

import planning
from planning.control import Control
from planning.expansion.offer import offer_of
from planning.expansion.stages.bounds import plain_bound
from planning.expansion.stages.joint.proof import joint_proof
from planning.expansion.stages.pricing import bounds_by_pricing
from planning.expansion.stages.search.rounds import Search
from planning.expansion.stages.solver import StageSolver
from planning.expansion.stages.together import Together
from planning.expansion.stages.turns import first_round
from planning.expansion.static import Request
from planning.network.model import network_of
from tests.expansion.brute_force import cheapest_cost, substation_sizes, valid_plans
from tests.expansion.random_cases import CONDUCTORS, EQUIPMENT, random_tables, real_case
from tests.phasor_flow import peak_demand
from tests.thorough import thorough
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


def cheapest_staging(case, networks=None):
    """Dynamic programming over everything that may stand, and be closed, after each stage.

    `networks` has the case with each stage's equipment, where that differs.
    """
    lines, settings = case.branches, case.settings
    sources = list(case.buses.bus[case.buses.type == "substation"])
    per_km = dict(zip(case.conductors.conductor, case.conductors.cost_per_km, strict=True))
    switch = settings.switching_cost if settings.reconfigure == "yes" else math.inf
    states = [("", False), *product(per_km, [False, True])]  # a conductor, and whether closed

    def line_move(km, before, after):
        strung = 0 if before[0] == after[0] else per_km.get(after[0], math.inf) * km
        return strung + (switch if before[0] and before[1] != after[1] else 0)

    moves = [
        np.array([[line_move(km, a, b) for b in states] for a in states]) for km in lines.length_km
    ]
    for source in sources:
        prices = [cost for _, cost in substation_sizes(case, source)]
        moves.append(np.where(np.eye(len(prices)), 0, math.inf))
        moves[-1][0] = prices
    value = np.full([len(move) for move in moves], math.inf)
    today = zip(lines.existing_conductor, lines.status == "closed", strict=True)
    value[(*map(states.index, today), *[0] * len(sources))] = 0
    horizon = 1.1 ** (2027 - settings.horizon_year) if settings.horizon_year else 0
    worth = [*(1.1 ** -(case.stages.year - 2027)), horizon]
    any_switching = replace(settings, reconfigure="yes")
    is_open = [at for at, (_, is_closed) in enumerate(states) if not is_closed]
    for stage, load_scale in enumerate(case.stages.load_scale):
        for axis, move in enumerate(moves):
            through = np.moveaxis(value, axis, -1)[..., None] + worth[stage] * move
            value = np.moveaxis(through.min(axis=-2), -1, axis)
        total = np.full(value.shape, math.inf)
        any_state = replace(networks[stage] if networks else case, settings=any_switching)
        for plan in valid_plans(any_state, [(1, peak_demand(case, load_scale))]):
            ways = [
                [states.index((plan.strung[row], True))] if row in plan.strung else is_open
                for row in lines.index
            ]
            where = np.ix_(*ways, *([plan.sizes[source]] for source in sources))
            total[where] = value[where] + (worth[stage] - worth[stage + 1]) * plan.loss_cost
        value = total
    return value.min()


def forked_feeder(seed):
    """Four conductors to choose from, on two long ways that both need dear ones for the voltage."""
    random = np.random.default_rng(seed)
    loads = (f"{bus},load,{random.integers(400, 1100)}," for bus in "abcd")
    routes = (f"{ends},{random.uniform(1, 4):.2f}" for ends in ("S,a", "a,b", "a,c", "c,d"))
    return typed_case(
        "\n".join(["bus,type,p_kw,capacity_kva", "S,substation,,9000", *loads]),
        "\n".join(["from_bus,to_bus,length_km", *routes]),
        conductors="conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km\n"
        "one,1.1,0.4,110,900\ntwo,0.7,0.45,160,1300\nthree,0.4,0.2,240,2400\nfour,0.2,0.3,230,2900",
        stages=STAGES,
        overrides={"nominal_kv": "11", "v_max_pu": "1", "loss_cost_per_kw": str(seed % 2 * 20)},
    )


def barely_enough(seed):
    """Two substations that could just share the load, if a bus could be fed from both."""
    random = np.random.default_rng(seed)
    loads = random.integers(400, 1100, 3)
    kva = 0.6 * loads.sum()
    buses = [f"{bus},substation,,{kva},900,{random.integers(5, 30)}000" for bus in "ST"]
    buses += [f"{bus},load,{kw},,," for bus, kw in zip("abc", loads, strict=True)]
    routes = (
        f"{ends},{random.uniform(0.5, 2):.2f}" for ends in ("S,a", "a,b", "b,c", "c,T", "S,b")
    )
    return typed_case(
        "\n".join(["bus,type,p_kw,capacity_kva,expansion_kva,expansion_cost", *buses]),
        "\n".join(["from_bus,to_bus,length_km", *routes]),
        conductors=CONDUCTORS,
        stages=STAGES,
        overrides={"nominal_kv": "11"},
    )


@cache
def staged_case(seed, kinds):
    if kinds in ("forked", "full"):
        case = forked_feeder(seed) if kinds == "forked" else barely_enough(seed)
    elif isinstance(kinds, str):
        tables = random_tables(seed, generation=kinds == "generation", loads=4)
        case = typed_case(**tables, stages=STAGES)
    else:
        case = real_case(seed, kinds, loads=3, settings={"horizon_year": 2040}, stages=STAGES)
    return case, cheapest_staging(case)


@pytest.mark.parametrize(
    ("seed", "kinds"),
    [
        *product(range(4), ["load"]),
        (8, "generation"),
        *product([0], [("sizes", "switching"), ("sizes", "fixed")]),
        (1, (*EQUIPMENT, "loading")),  # the proof of seed 0 takes a minute
        *thorough(
            *product(range(4, 8), ["load"]),
            (9, "generation"),
            *product([1, 2], [("sizes", "switching"), ("sizes", "fixed")]),
            *product([2, 3], [(*EQUIPMENT, "loading")]),
        ),
    ],
    ids=str,
)
def test_staged_plans_equal_brute_force(seed, kinds):
    if plan := expanded(*staged_case(seed, kinds)):
        parts = plan.works["present_value"].sum() + plan.loss_cost + plan.switching_cost
        assert parts == pytest.approx(plan.total_cost)


def solver_of(case, ceiling=math.inf):
    request, network, control = Request(1e-6, 0, threading.Event()), network_of(case), Control(600)
    solver = StageSolver(case, network, offer_of(case, network.graph), request, control)
    unforced = np.zeros((len(case.stages), len(case.branches)), bool)
    return solver.narrowed(solver.assets.free, unforced, request, control, ceiling)


@pytest.mark.parametrize(
    ("seed", "kinds"),
    [
        *product(range(4), ["load"]),
        (0, ("sizes",)),
        *product(range(2), ["forked", "full"]),
        *thorough(
            *product(range(4, 24), ["load"]),
            (1, ("sizes",)),
            *product(range(2, 10), ["forked", "full"]),
            *product([3, 4, 6, 7, 9, 10], [("sizes",), ("sizes", "loading", "sources")]),
        ),
    ],
    ids=str,
)
def test_the_joint_proof_alone_finds_and_proves_the_optimum(seed, kinds):
    """It is given no plan, so a bound that cut off the optimum would end above it."""
    case, optimum = staged_case(seed, kinds)
    solver = solver_of(case, ceiling=min(2 * optimum + 1, 1e7))
    stages = Together(solver)
    assert plain_bound(solver, stages) <= optimum * (1 + 1e-7)
    proof = joint_proof(solver, stages)
    while not proof.is_spent:
        proof.step()
        assert proof.bound <= optimum * (1 + 1e-7)
    if optimum == math.inf:
        assert solver.board.solution is None
    else:
        assert [proof.bound, solver.best_cost] == pytest.approx([optimum] * 2, rel=3e-6)


@pytest.mark.parametrize(
    ("seed", "kinds"),
    [*product(range(4), ["load"]), (8, "generation"), (0, ("sizes", "switching"))],
    ids=str,
)
def test_the_search_alone_finds_the_optimum(seed, kinds):
    case, optimum = staged_case(seed, kinds)
    solver = solver_of(case)
    first_round(solver, Search(solver, Together(solver)))
    assert solver.best_cost == pytest.approx(optimum, rel=3e-6)


@pytest.mark.parametrize("seed", range(4))
def test_no_prices_put_the_bound_above_the_optimum(seed):
    case, optimum = staged_case(seed, "load")
    solver = solver_of(case)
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

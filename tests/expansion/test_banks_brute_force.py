"""The proof for banks and open points, against every plan under the independent power flow."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

import planning
from planning.expansion.devices.banks.proof import bank_bounds
from planning.expansion.devices.banks.scope import suits
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import problem_of
from planning.expansion.tuning import TUNING
from tests.expansion.brute_force import cheapest_cost, holds
from tests.expansion.device_cases import cheapest_with_devices, offering
from tests.expansion.random_cases import real_case
from tests.phasor_flow import SLACK, PhasorNetwork, peak_demand
from tests.thorough import thorough
from tests.typed_cases import typed_case

LOADS = 5
SCENARIOS = {"peak": (0.3, 1.0, 0.2), "noon": (0.7, 0.3, 1.0), "rare": (0.0, 1.1, 0.0)}


def random_bank_case(seed):
    """Each feature is in some of the seeds, and the limits are near what the network needs."""
    random = np.random.default_rng(seed)

    def sometimes(count, values, chance=0.35):
        drawn = np.where(random.random(count) < chance, random.choice(values, count), None)
        return drawn if random.random() < 0.4 else np.full(count, None)

    sources, names = ["S", "T"][: random.integers(1, 3)], [f"b{n}" for n in range(LOADS)]
    count, is_load = len(sources) + LOADS, np.arange(len(sources) + LOADS) >= len(sources)
    p_kw = random.integers(100, 900, count) * (random.random(count) < 0.7)
    buses = {
        "bus": sources + names,
        "type": np.where(is_load, "load", "substation"),
        "p_kw": p_kw,
        "q_kvar": np.round(p_kw * random.uniform(0.2, 1.0, count)),
        "generation_kw": np.where(is_load, sometimes(count, [400, 1500]), None),
        "capacity_kva": np.where(is_load, None, sometimes(count, [1500, 2000, 2500], 1.0)),
        "source_voltage_pu": np.where(is_load, None, sometimes(count, [1.0, 1.03], 1.0)),
        "capacitor_kvar": sometimes(count, [200, 700, -300]),
        "devices": sometimes(count, ["no"]),
    }
    pairs = [(random.choice([*sources, *names[:i]]), name) for i, name in enumerate(names)]
    pairs += [random.choice(names, 2, replace=False), (sources[-1], random.choice(names))]
    ends, count = np.array([random.permutation(pair) for pair in pairs]), len(pairs)
    reach = sometimes(count, [2, 10], 0.15)
    branches = {
        "from_bus": ends[:, 0],
        "to_bus": ends[:, 1],
        "status": ["closed"] * LOADS + ["open"] * 2,
        "r_ohm": random.uniform(0.3, 3.0, count).round(2),
        "x_ohm": random.uniform(0.1, 4.0, count).round(2),
        "max_current_a": sometimes(count, [40, 60, 90], 0.5),
        "c_nf": sometimes(count, [1500, 6000]),
        "tap_ratio": sometimes(count, [0.98, 1.02], 0.15),
        "regulator_pct": reach,
        "regulator_target_pu": np.where(pd.notna(reach), sometimes(count, [1.0, 1.03], 0.7), None),
    }
    settings = {
        "nominal_kv": 11,
        "source_voltage_pu": 1.02,
        "v_min_pu": random.choice([0.8, 0.95, 0.98, 0.99]),
        "v_max_pu": random.choice([1.035, 1.1]),
        "loss_cost_per_kw": random.choice([0, 150, 150, 1000]),
        "switching_cost": random.choice([0, 0, 400]),
        "reconfigure": random.choice(["yes", "yes", "no"]),
    }
    if settings["reconfigure"] == "yes":
        branches["decision"] = [*sometimes(LOADS, ["force"]), *sometimes(2, ["force", "forbid"])]
    if cap := random.integers(4):
        settings["max_capacitors"] = cap
    sizes = random.choice([100, 250, 300, 600, 900, 1450], 3, replace=False)
    rows = [
        f"c{kvar},capacitor,{kvar},{seed % 3 * (random.integers(300) + kvar)}" for kvar in sizes
    ]
    tables = {"devices": "\n".join(["device,kind,size,cost", *rows])}
    if seed % 4 == 1:
        rows = [f"{name},{','.join(map(str, figures))}" for name, figures in SCENARIOS.items()]
        tables["scenarios"] = "\n".join(["scenario,weight,load_scale,generation_scale", *rows])
    texts = (pd.DataFrame(table).to_csv(index=False) for table in (buses, branches))
    return typed_case(*texts, **tables, overrides=settings)


def bank_prices(case, seed):
    """Per bus and size, none first. Every fifth seed has prices by site, and one site forced."""
    random = np.random.default_rng([seed, 1])
    prices = np.tile([0.0, *case.devices.sort_values("size").cost], (len(case.buses), 1))
    is_barred = (case.buses.devices == "no").to_numpy()
    if seed % 5 == 0:
        prices += random.integers(0, 500, prices.shape)
        prices[random.choice(np.flatnonzero(~is_barred)), 0] = math.inf
    prices[is_barred] = [0.0, math.inf, math.inf, math.inf]
    return prices


def every_plan(case, prices):
    """The cost, closed lines and state of each bus, for each valid plan; cheapest first."""
    settings, lines = case.settings, case.branches
    states = np.array(list(product(*(np.flatnonzero(np.isfinite(row)) for row in prices))))
    states = states[(states > 0).sum(axis=1) <= (settings.max_capacitors or math.inf)]
    kvar = np.array([0.0, *sorted(case.devices["size"])])[states]
    kvar += case.buses.capacitor_kvar.fillna(0).to_numpy()
    networks = []
    for weight, *scales in [(1.0, 1, 1)] if case.scenarios is None else SCENARIOS.values():
        network = PhasorNetwork(case, peak_demand(case, *scales))
        for (name, bus), own in zip(network.buses.items(), kvar.T, strict=True):
            network.buses[name] = bus._replace(capacitor_kvar=own)
        networks.append((weight, network))
    needed = {bus for _, network in networks for bus, kva in network.power.items() if kva}
    plans, was_closed = [], (lines.status == "closed").to_numpy()
    for closed in map(np.array, product([False, True], repeat=len(lines))):
        switchings, feeders = (closed != was_closed).sum(), network.feeders(closed)
        if feeders is None or (switchings and settings.reconfigure == "no"):
            continue
        fed = {bus for steps in feeders for _, bus, _ in steps}
        if len(fed) < closed.sum() or needed - fed - {*network.sources}:
            continue
        if (lines.decision.to_numpy() == np.where(closed, "forbid", "force")).any():
            continue
        cost = prices[np.arange(len(prices)), states].sum(axis=1)
        cost += settings.switching_cost * switchings
        cost += sum(loss_cost(network, feeders, weight) for weight, network in networks)
        plans += [(cost[row], closed, states[row]) for row in np.flatnonzero(np.isfinite(cost))]
    return sorted(plans, key=lambda plan: plan[0])


def loss_cost(network, feeders, weight):
    """Per placement; inf where a limit is broken."""
    settings, loss_kw, is_valid = network.settings, 0.0, True
    supply_kva = {source: network.own_kva(source) for source in network.sources}
    for steps in feeders:
        fed = network.feeder(steps)
        is_valid = is_valid & holds(fed, steps, settings.v_min_pu, settings.v_max_pu, 1.0)
        loss_kw = loss_kw + fed.loss_kw
        supply_kva[steps[0][0]] += fed.drawn_kva
    for source, kva in supply_kva.items():
        is_valid = is_valid & ~(abs(kva) > network.buses[source].capacity_kva * SLACK)
    return np.where(is_valid, weight * settings.loss_cost_per_kw * loss_kw, math.inf)


class Deaf(Incumbent):
    """It keeps no plan, so the proof has to offer every one below the ceiling."""

    def adopt(self, solution):
        self.offered += [solution.cost] if solution else []


@pytest.mark.parametrize("seed", [*range(20), *thorough(*range(20, 400))])
def test_the_proof_equals_brute_force(seed, tune):
    tune(TUNING.banks, slice_cells=100)  # many batches of layouts, and many bounds on the way
    case = random_bank_case(seed)
    prices, problem = bank_prices(case, seed), problem_of(case)
    unit, rows = problem.cost_unit, problem.sites.row
    problem = replace(problem, sites=replace(problem.sites, price=prices[rows] / unit))
    plans = every_plan(case, prices)
    least = plans[0][0] if plans else math.inf
    assert suits(problem)

    starts = [Incumbent(problem) for _ in range(3)]
    if plans:
        cost, closed, states = plans[-1]
        starts[1].offer(problem.grid.option_start[:-1][closed], placement=states[rows])
        assert starts[1].cost * unit == pytest.approx(cost, rel=1e-6, abs=1e-6)
        starts[2].ceiling = (least * (1 + 1e-6) + 1e-6) / unit  # a bound a hair too high loses it
    for best in starts:
        bounds = list(bank_bounds(best, 0.0))
        assert best.cost * unit == pytest.approx(least, rel=5e-7, abs=1e-7)
        assert bounds[-1] * unit == pytest.approx(least, rel=5e-7, abs=1e-7)
        assert max(bounds) * unit <= least * (1 + 5e-7) + 1e-7


@pytest.mark.parametrize("seed", [*range(1, 5), *thorough(*range(6, 200, 5), *range(7, 200, 5))])
def test_no_plan_that_feeds_every_bus_is_pruned_below_a_ceiling(seed):
    case = random_bank_case(seed)
    plans = every_plan(case, bank_prices(case, seed))
    costs = np.array([cost for cost, closed, _ in plans if closed.sum() == LOADS][:60])
    best = Deaf(problem_of(case))
    best.offered, unit = [], best.problem.cost_unit
    best.ceiling = costs.max(initial=0.0) / unit
    list(bank_bounds(best, 0.0))
    offered = np.array(best.offered) * unit
    for cost in costs[costs < best.ceiling * unit * (1 - 1e-6)]:
        assert np.isclose(offered, cost, rtol=1e-7).any()


def assert_expand_finds(case, least):
    if least == math.inf:
        with pytest.raises(planning.InfeasibleError):
            planning.expand(case, gap=0, time_limit=60)
        return
    plan = planning.expand(case, gap=0, time_limit=60)
    assert (plan.total_cost, plan.bound) == pytest.approx((least, least), rel=2e-6, abs=1e-6)


@pytest.mark.parametrize("taking_turns", [False, True])
@pytest.mark.parametrize("seed", [*range(1, 5), *thorough(*(n for n in range(6, 100) if n % 5))])
def test_expand_equals_brute_force(seed, taking_turns, tune):
    if taking_turns:
        tune(TUNING.banks, slice_cells=100, head_start_slices=1, general_cells=0.2)
    case = random_bank_case(seed)
    plans = every_plan(case, bank_prices(case, seed))
    assert_expand_finds(case, plans[0][0] if plans else math.inf)


def case_with_routes(seed):
    """New lines of one conductor, junctions, and closed lines that have no supply."""
    kinds = [(), ("switching",), ("fixed", "capacitors"), ("charging", "taps")][seed % 4]
    case, random = real_case(seed, kinds, loads=4), np.random.default_rng([seed, 2])
    buses = case.buses.assign(
        expansion_kva=np.nan,
        expansion_cost=np.nan,
        capacity_kva=np.where(case.buses.type == "substation", 4000.0, np.nan),
        devices=np.where(random.permutation(len(case.buses)) < 3, "", "no"),
    )
    status = case.branches.status.where(random.random(len(case.branches)) < 0.8, "candidate")
    branches = case.branches.assign(
        status=status, existing_conductor=np.where(status == "candidate", "", "light")
    )
    case = replace(case, buses=buses, branches=branches, conductors=case.conductors[:1])
    return offering(case, "device,kind,size,cost\nA,capacitor,300,400\nB,capacitor,900,700")


@pytest.mark.parametrize("seed", [0, 1, *thorough(*range(2, 60))])
def test_expand_equals_brute_force_with_new_lines(seed):
    case = case_with_routes(seed)
    assert suits(problem_of(case))
    assert_expand_finds(case, cheapest_with_devices(case, cheapest_cost))

"""The switching search against every position of every switch."""

import math
from itertools import product

import numpy as np
import pytest

from planning.powerflow.held import held_limits
from planning.powerflow.solve import FlowSolver
from planning.restoration.outages import Outages
from planning.restoration.switching import Goal, Restorer
from planning.restoration.zones import Zone
from tests.typed_cases import typed_case

V_MIN_PU, SLACK = 0.95, 1 + 1e-4
OHM, AMPERE = 11.0**2, 1000 / (math.sqrt(3) * 11.0)


def random_network(seed):
    random = np.random.default_rng(seed)
    names = ["S", "T"] + [f"b{number}" for number in range(7)]
    buses = ["bus,type,p_kw,capacity_kva"]
    buses += [f"{name},substation,,{random.integers(3000, 6000)}" for name in names[:2]]
    buses += [
        f"{name},load,{random.choice([0, 1, 1, 1]) * random.integers(100, 700)},"
        for name in names[2:]
    ]
    pairs = [("S", "b0"), ("T", "b1"), ("S", "b2")]
    pairs += [(names[random.integers(2, i)], names[i]) for i in range(5, 9)]
    pairs += [(random.choice(names[2:5] + names[:1]), name) for name in random.choice(names[5:], 3)]
    pairs.append(tuple(random.choice(names[2:], 2, replace=False)))
    branches = ["from_bus,to_bus,r_ohm,x_ohm,max_current_a,status"]
    for number, (one, other) in enumerate(pairs):
        rating_a = random.integers(90, 140) if number < 7 else random.integers(20, 70)
        ohms = f"{random.uniform(0.3, 2.5):.2f},{random.uniform(0.3, 2):.2f}"
        branches.append(f"{one},{other},{ohms},{rating_a},{'closed' if number < 7 else 'open'}")
    settings = {"nominal_kv": "11", "source_voltage_pu": "1.02"}
    case = typed_case("\n".join(buses), "\n".join(branches), overrides=settings)
    return case, random.random(len(pairs)) < 0.85


def supplied(case, closed, out_bus=None):
    """The buses that these closed branches feed; None if that breaks a limit or is not radial."""
    lines, buses = [case.lines[row] for row in np.flatnonzero(closed)], case.by_bus
    sources = [source for source in "ST" if source != out_bus]
    graph, steps = list(sources), []
    for up in graph:  # grows as it is read
        for line in [line for line in lines if up in (line.from_bus, line.to_bus)]:
            lines.remove(line)
            if (down := line.to_bus if up == line.from_bus else line.from_bus) in graph:
                return None
            graph.append(down)
            steps.append((up, down, line))
    volts = dict.fromkeys(graph, 1.02 + 0j)
    for _ in range(12):
        amps = {bus: (buses[bus][0] / volts[bus]).conjugate() for bus in graph}
        for up, down, _ in reversed(steps):
            amps[up] += amps[down]
        for up, down, line in steps:
            volts[down] = volts[up] - complex(line.r_ohm, line.x_ohm) / OHM * amps[down]
    holds = all(
        abs(amps[down]) * AMPERE <= line.max_current_a * SLACK
        and abs(volts[down]) >= V_MIN_PU * (2 - SLACK)
        for _, down, line in steps
    ) and all(abs(amps[bus]) * 1020 <= buses[bus][1] * SLACK for bus in sources)
    return set(graph) if holds else None


class Plain:
    """A case's rows, quick to read."""

    def __init__(self, case):
        self.lines = list(case.branches.itertuples())
        self.p_kw = dict(zip(case.buses.bus, case.buses.p_kw.fillna(0), strict=True))
        per_kw = complex(1, math.tan(math.acos(0.9))) / 1000
        self.by_bus = {
            bus.bus: (self.p_kw[bus.bus] * per_kw, bus.capacity_kva)
            for bus in case.buses.itertuples()
        }


def best_by_brute_force(plain, normal, free, out_bus):
    healthy = {bus for bus in supplied(plain, normal, out_bus) if plain.p_kw.get(bus)}
    results = []
    for flips in product([False, True], repeat=free.sum()):
        closed = normal.copy()
        closed[free] ^= flips
        if sum(closed) <= 7 and (fed := supplied(plain, closed, out_bus)) and healthy <= fed:
            results.append((sum(p for bus, p in plain.p_kw.items() if bus not in fed), sum(flips)))
    return min(results)


def restore(case, switchable, zone):
    outages = Outages(case)
    if outages.starts_beyond_limits:
        return None
    network, forest, demand = outages.network, outages.forest, outages.demand
    held = held_limits(network, forest, FlowSolver(case).state(0), outages.limits, 1e-9)
    restorer = Restorer(network, forest, demand, held, switchable, ~network.graph.is_closed)
    stake, cut_off = np.where(outages.p_kw > 0, np.inf, 0), outages.subtrees.below(zone.top)
    stake[cut_off] = outages.p_kw[cut_off]
    return restorer.restore(zone, stake, Goal(), 10**6)


def outcomes(seed):
    case, switchable = random_network(seed)
    plain, is_closed = Plain(case), (case.branches.status == "closed").to_numpy()
    worth = case.buses.p_kw.fillna(0).to_numpy()
    at_s = (case.branches.from_bus == "S").to_numpy()
    for branches, buses in (([0], []), ([1], []), ([2], []), ([], [0])):
        is_out = at_s if buses else np.arange(len(at_s)) == branches[0]
        out_bus, normal = "S" if buses else None, is_closed & ~is_out
        top = 0 if buses else branches[0] + 2
        if (found := restore(case, switchable, Zone(top, top, buses, branches))) is None:
            return
        free = (switchable | ~is_closed) & ~is_out
        closed = normal.copy()
        closed[found.opened], closed[found.closed] = False, True
        fed = supplied(plain, closed, out_bus)
        assert set(case.buses.bus[found.dark]) == set(case.buses.bus) - fed
        assert free[found.opened].all()
        yield found, worth[found.dark].sum(), best_by_brute_force(plain, normal, free, out_bus)


def test_restoration_equals_brute_force():
    kinds = set()
    for seed in range(14):
        for found, unserved_kw, best in outcomes(seed):
            assert (unserved_kw, len(found.opened) + len(found.closed)) == best, seed
            assert found.is_proven
            kinds.add((len(found.closed) > 1, len(found.opened) > 0, unserved_kw > 0))
    assert {(True, True, False), (False, True, True), (False, False, False)} <= kinds


def test_load_is_passed_on_to_a_third_feeder():
    # Feeder B can take A's 600 kW only after it hands B2 over to feeder C.
    case = typed_case(
        "bus,type,p_kw\nS,substation,\nA,load,600\nB,load,300\nB2,load,500\nC,load,300",
        "from_bus,to_bus,r_ohm,x_ohm,max_current_a,status\nS,A,.1,.1,60,closed\nS,B,.1,.1,60,closed\n"
        "B,B2,.1,.1,60,closed\nS,C,.1,.1,60,closed\nA,B,.1,.1,60,open\nB2,C,.1,.1,60,open",
        overrides={"nominal_kv": "11"},
    )
    found = restore(case, np.ones(6, bool), Zone(1, 1, branches=[0]))
    assert (found.opened.tolist(), found.closed.tolist(), found.dark.tolist()) == ([2], [4, 5], [])
    assert found.limit_met == ("current", 1)
    assert found.tie_current_a[0] == pytest.approx(600 / 0.9 / (math.sqrt(3) * 11 * 1.05), rel=0.01)

"""Every set of works that makes a valid plan, each at its least cost.

A set of works holds (branch or substation, conductor or added kVA) for each of them.
"""

import math
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

from tests.expansion.brute_force import substation_sizes, valid_plans
from tests.expansion.secure_brute_force import UNBUILT, Designs
from tests.phasor_flow import peak_demand


def cost_by_works(case, demands=None):
    if case.settings.security != "none":
        return _secure(case)
    if case.stages is not None:
        return _in_two_stages(case)
    plans = valid_plans(case, demands)
    return _least((_works(case, plan.strung, plan.sizes), plan.cost) for plan in plans)


def works_in(plan):
    """What stands in the end."""
    sizes = plan.works["conductor"].where(plan.works["added_kva"].isna(), plan.works["added_kva"])
    is_work = plan.works["work"] != "tie switch"
    return frozenset(dict(zip(plan.works["element"][is_work], sizes[is_work], strict=True)).items())


def _least(pairs):
    costs = {}
    for works, cost in pairs:
        costs[works] = min(cost, costs.get(works, math.inf))
    return costs


def _works(case, strung, sizes):
    lines = _lines(case)
    return frozenset(
        [
            (lines[row].branch, conductor)
            for row, conductor in strung.items()
            if lines[row].status == "candidate" or conductor != lines[row].existing_conductor
        ]
        + [(bus, _added_kva(case, bus, size)) for bus, size in sizes.items() if size]
    )


@cache
def _added_kva(case, bus, size):
    return substation_sizes(case, bus)[size][0]


@cache
def _lines(case):
    return list(case.branches.itertuples())


def _secure(case):
    """No work is done on a line at a site that is not built."""
    designs, lines = Designs(case), len(case.branches)
    least = np.full(math.prod(designs.shape), math.inf)
    for normal in designs.normal_states():
        cost = designs.costs(normal)
        least = np.where(designs.secure(normal, cost < least), cost, least)
    found = []
    for number in np.flatnonzero(least < math.inf):
        choice = np.unravel_index(number, designs.shape)
        wires = [offered[at] for offered, at in zip(designs.wires, choice, strict=False)]
        strung = {row: wire.conductor for row, wire in enumerate(wires) if wire is not UNBUILT}
        works = _works(case, strung, dict(zip(designs.sources, choice[lines:], strict=True)))
        empty = {bus for bus, kva in designs.capacity_kva.items() if not designs.flat(kva)[number]}
        worked = (line for line in designs.lines if line.branch in dict(works))
        if not any({line.from_bus, line.to_bus} & empty for line in worked):
            found.append((works, least[number]))
    return _least(found)


def _in_two_stages(case):
    """Each pair of valid plans, with every work done when it is first used. Switching is free."""
    (now, first_scale), (later, scale) = case.stages[["year", "load_scale"]].to_numpy()
    worth, lines = 1.1 ** (now - later), list(case.branches.itertuples())
    per_km = dict(zip(case.conductors.conductor, case.conductors.cost_per_km, strict=True))
    prices = {
        bus: [cost for _, cost in substation_sizes(case, bus)]
        for bus in case.buses.bus[case.buses.type == "substation"]
    }
    plain = replace(case, stages=None)
    firsts, seconds = (
        list(valid_plans(plain, [(1, peak_demand(case, one))])) for one in (first_scale, scale)
    )
    costs = {}
    for first, second in product(firsts, seconds):
        if any(size and size != second.sizes[bus] for bus, size in first.sizes.items()):
            continue
        cost = first.cost - worth * first.loss_cost + worth * second.loss_cost
        for row, conductor in second.strung.items():
            if conductor != first.strung.get(row, lines[row].existing_conductor):
                cost += worth * per_km[conductor] * lines[row].length_km
        cost += worth * sum(
            prices[bus][size] for bus, size in second.sizes.items() if not first.sizes[bus]
        )
        key = tuple(sorted((first.strung | second.strung).items())), tuple(second.sizes.items())
        costs[key] = min(cost, costs.get(key, math.inf))
    return _least((_works(case, dict(a), dict(b)), cost) for (a, b), cost in costs.items())

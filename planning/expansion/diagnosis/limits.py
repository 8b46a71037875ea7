"""Limits that every plan must break, with every work built and the best conductor on each line.

Each argument ignores losses, so its figure is the least that is missing. That of the voltage needs
one-way flow; the others count only the demand that cannot be met on the spot.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array, csgraph, csr_array

from planning.arrays import Floats, Ints
from planning.case.futures import scenario_scales
from planning.case.model import Case
from planning.errors import Cause
from planning.expansion.cone.arcs import Arcs, arcs_of
from planning.expansion.diagnosis.naming import branch_names, bus_names, in_scenario, named
from planning.expansion.problem import ExpansionProblem
from planning.expansion.tuning import TUNING
from planning.network.per_unit import BASE_KVA, Bases

FLOW_UNITS = 1e9  # the whole demand, for a maximum flow in 32-bit integers


def limit_faults(case: Case, problem: ExpansionProblem) -> list[Cause]:
    """Those of the first condition that has any, the worst of each kind first."""
    problem = problem.generous
    arcs = arcs_of(problem)
    for condition, demand in _heaviest(problem.grid.sure_demand()).items():
        lines = list(_overloaded_lines(case, problem, arcs, condition))
        known = {name for cause in lines for name in cause.branches}
        bottlenecks = _bottlenecks(case, problem, demand, problem.grid.reach(condition))
        causes = [cut for cut in bottlenecks if not known & {*cut.branches}] + lines
        if problem.grid.is_one_way[condition]:
            causes += _low_voltage(case, problem, arcs, condition)
        if causes:
            return in_scenario(list(scenario_scales(case))[condition], causes)
    return []


def _heaviest(demands: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
    by_load = sorted(demands, key=lambda condition: -abs(demands[condition].sum()))
    return {
        condition: demands[condition]
        for condition in sorted(by_load[: TUNING.diagnosis.max_conditions])
    }


def _overloaded_lines(
    case: Case, problem: ExpansionProblem, arcs: Arcs, condition: int
) -> Iterator[Cause]:
    """A bus has one feeding line, which carries all the load that only it can reach."""
    grid, limits, reach = problem.grid, problem.limits, problem.grid.reach(condition)
    load = np.hypot(arcs.least_p[condition], arcs.least_q[condition] * grid.is_one_way[condition])
    best = np.zeros(len(load))
    np.maximum.at(best, np.array(arcs.head, np.int64), reach[arcs.branch])
    ampere = Bases(case.settings.nominal_kv or 1.0).ampere
    overloaded = np.flatnonzero((load > best) & ~problem.grid.is_substation & (best > 0))
    ceiling, rating = grid.line_u_ceiling(condition), np.zeros(problem.graph.branch_count)
    np.maximum.at(rating, grid.option_branch, problem.rating)
    for bus in overloaded[np.argsort((best - load)[overloaded], kind="stable")].tolist():
        rows = [arcs.branch[arc] for arc in arcs.into[bus]]
        lines, buses = branch_names(case, rows), bus_names(case, [bus])
        needed_a = load[bus] * ampere / math.sqrt(ceiling[rows].max())
        rating_a = rating[rows].max() * ampere
        yield Cause(
            "current",
            f"The line into {named('bus', buses)} is overloaded whatever its "
            f"conductor: it must carry at least {needed_a:,.0f} A, and the best on offer for "
            f"{named('line', lines)} is rated {rating_a:,.0f} A.",
            f"Offer a conductor rated above {needed_a / limits.line_share:,.0f} A, or another "
            "route to part of the load behind it.",
            buses,
            lines,
        )


def _bottlenecks(
    case: Case, problem: ExpansionProblem, demand: np.ndarray, reach: Floats
) -> Iterator[Cause]:
    """The minimum cut between the substations and the demand."""
    grid, capacity = problem.grid, problem.substations.capacity_with(problem.substations.every)
    load = (demand * np.exp(-1j * np.angle(demand.sum()))).real
    if not load.sum() > 0:
        return
    buses = np.arange(len(load))
    near = np.repeat(buses, np.diff(grid.link_start))
    onward = ~grid.is_substation[grid.link_bus]
    tail, head, branch = near[onward], grid.link_bus[onward], grid.link_branch[onward]
    starved = _beyond_the_cut(tail, head, reach[branch], capacity, load)
    within = starved[tail] & starved[head]
    links = coo_array((np.ones(within.sum()), (tail[within], head[within])), shape=(len(load),) * 2)
    area = np.where(starved, csgraph.connected_components(links, directed=False)[1], -1)
    is_entering = starved[head] & (area[tail] != area[head])
    areas = len(load)
    needed = np.bincount(area[starved], load[starved], areas)
    available = np.bincount(area[starved], capacity[starved], areas)
    available = available + np.bincount(area[head[is_entering]], reach[branch[is_entering]], areas)
    short = np.flatnonzero(needed > available)
    for number in short[np.argsort((available - needed)[short], kind="stable")].tolist():
        sources = bus_names(case, buses[(area == number) & grid.is_substation])
        lines = branch_names(case, branch[is_entering & (area[head] == number)])
        available_kva = available[number] * BASE_KVA / (1 + problem.limits.tolerance)
        yield _shortage(needed[number] * BASE_KVA, available_kva, sources, lines)


def _beyond_the_cut(
    tail: Ints, head: Ints, reach: Floats, capacity: Floats, load: Floats
) -> np.ndarray:
    buses, source, sink = np.arange(len(load)), len(load), len(load) + 1
    amounts = np.concatenate([reach, capacity, load]) * FLOW_UNITS / load.sum()
    starts = np.concatenate([tail, np.full(len(load), source), buses]).astype(np.int32)
    ends = np.concatenate([head, buses, np.full(len(load), sink)]).astype(np.int32)
    network = csr_array((amounts, (starts, ends)), shape=(sink + 1, sink + 1))
    network.data = np.minimum(network.data, 1.05 * FLOW_UNITS).round().astype(np.int32)
    spare = network - csgraph.maximum_flow(network, source, sink).flow
    reached = csgraph.breadth_first_order(spare > 0, source, return_predecessors=False)
    return ~np.isin(buses, reached)


def _shortage(
    needed_kva: float, available_kva: float, sources: tuple[str, ...], lines: tuple[str, ...]
) -> Cause:
    short = f"{math.ceil(round(needed_kva - available_kva, 3)):,} kVA"
    suppliers = [
        named(noun, names) for noun, names in (("substation", sources), ("line", lines)) if names
    ]
    remedies = ["more substation capacity"] * bool(sources) + [
        "a larger conductor or another route"
    ] * bool(lines)
    return Cause(
        "capacity" if sources else "current",
        f"Capacity is short by at least {short}, before losses: the loads that depend on "
        f"{' and '.join(suppliers)} need {needed_kva:,.0f} kVA, and can get "
        f"{available_kva:,.0f} kVA with every allowed work done.",
        f"Offer {', or '.join(remedies)}, for more than {short}.",
        sources,
        lines,
    )


def _low_voltage(
    case: Case, problem: ExpansionProblem, arcs: Arcs, condition: int
) -> Iterator[Cause]:
    grid = problem.grid
    r, x = np.full((2, problem.graph.branch_count), np.inf)
    np.minimum.at(r, grid.option_branch, grid.r)
    np.minimum.at(x, grid.option_branch, grid.x)
    r, x, p, q = r[arcs.branch], x[arcs.branch], arcs.least_p[condition], arcs.least_q[condition]
    pairs = np.array([arcs.tail, arcs.head], np.int32).reshape(2, -1)
    sources = np.flatnonzero(grid.is_substation)

    def nearest(length: Floats) -> Floats:
        order = np.argsort(length, kind="stable")  # of parallel lines, only the shortest counts
        kept = order[np.unique(pairs[:, order], axis=1, return_index=True)[1]]
        network = csr_array((length[kept] + 1e-15, tuple(pairs[:, kept])), shape=(len(p),) * 2)
        return np.nan_to_num(csgraph.dijkstra(network, indices=sources, min_only=True), posinf=0.0)

    along_the_way = nearest(r * p[arcs.head] + x * q[arcs.head])
    drop = 2.0 * np.maximum(along_the_way, nearest(r) * p + nearest(x) * q)
    u = np.where(grid.is_required, grid.u_ceiling(condition) - drop, np.inf)
    low = np.flatnonzero(u < grid.u_min)
    if len(low):
        buses = bus_names(case, low[np.argsort(u[low], kind="stable")])
        best_pu = math.ceil(math.sqrt(max(u.min(), 0.0)) * 1e4) / 1e4
        others = f" In all, {len(low):,} buses are too low." if len(low) > 1 else ""
        yield Cause(
            "undervoltage",
            f'Bus "{buses[0]}" is at best {best_pu:.4f} pu, below the limit of '
            f"{case.settings.v_min_pu:g} pu, by any route and conductor.{others}",
            "Offer a regulator or capacitors in devices.csv, a conductor of lower impedance, a "
            "shorter route or a nearer substation; or check nominal_kv, "
            "source_voltage_pu and the units of the loads.",
            buses,
        )

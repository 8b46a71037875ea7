"""The network as a transport problem: what each choice can carry, and what each bus must get.

Power is taken along one direction of the complex plane, that of the total demand. Losses only add
to it, so what cannot be transported cannot be supplied either.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.deferred import deferred
from planning.expansion.grid import Grid
from planning.expansion.secure.problem import SecureProblem
from planning.expansion.secure.stock import Stock

nx = deferred("networkx")
ROOT = -1
NO_OUTAGE, LINE_OUTAGE, SUBSTATION_OUTAGE = range(3)  # the last is the first of several


class TransportModel(NamedTuple):
    """A variable is a choice of an asset: first the lines' options, then the substations' sizes."""

    from_bus: Ints
    to_bus: Ints
    link_start: Ints
    link_branch: Ints
    link_bus: Ints
    first: Ints  # per asset, its variables
    end: Ints
    is_standing: Flags
    capacity: Floats  # per use, as in the stock, and variable
    can_fail: Flags  # per branch: its outage takes out nothing else, and exempts nothing
    losable: Ints  # the substations whose outage is known to leave the `demand` that follows
    demand: Floats  # per bus: in the normal state, after a line's outage, and after each of those
    backup_load: Floats  # per bus
    max_unserved: float
    allowance: float  # the most demand that can go with that load


def transport_of(problem: SecureProblem, stock: Stock) -> TransportModel:
    grid, rule, branches = problem.emergency_grid, problem.rule, len(problem.is_usable)
    demand = _least_demand(grid, problem.normal.substations.capacity)
    backup_load = problem.load * rule.needs_backup * ~grid.is_substation
    is_owed = backup_load > 0
    owed = np.where(is_owed | grid.is_substation, demand, demand.clip(max=0.0))
    routes = _routes(problem)
    losable = _losable(problem)
    after_loss = [
        np.where(_left_dark(problem, routes, bus), owed.clip(max=0), owed) for bus in losable
    ]
    in_normal = (
        problem.grid.max_current2 * problem.grid.line_u_ceiling(problem.peak)[grid.option_branch]
    )
    in_emergency = grid.max_current2 * grid.line_u_ceiling(0)[grid.option_branch]
    capacity = np.hstack([np.sqrt([in_normal, in_emergency, in_emergency]), stock.capacity])
    offset = len(grid.price) * (np.arange(len(stock.first)) >= branches)
    return TransportModel(
        *(grid.from_bus, grid.to_bus, grid.link_start, grid.link_branch, grid.link_bus),
        first=stock.first + offset,
        end=stock.last + 1 + offset,
        is_standing=stock.is_standing,
        capacity=capacity.clip(max=demand.clip(0.0).sum() + 1e-3),
        can_fail=_can_fail(problem, routes),
        losable=losable,
        demand=np.array([np.where(grid.is_required, demand, owed), owed, *after_loss]),
        backup_load=backup_load,
        max_unserved=rule.max_unserved,
        allowance=rule.max_unserved * (demand[is_owed] / backup_load[is_owed]).max(initial=0.0),
    )


def _least_demand(grid: Grid, capacity: Floats) -> Floats:
    """Less all that banks and cables can give. A site that is not built draws nothing."""
    given = grid.equipment.banks.clip(0.0) * grid.u_max
    for end in (grid.from_bus, grid.to_bus):
        np.add.at(given, end, grid.most_charging * grid.line_u_ceiling(0))
    p, q = grid.demand_p[0], grid.demand_q[0] - given
    angle = np.arctan2(max(q.sum(), 0.0) * (grid.x >= 0).all(), max(p.sum(), 1e-9))
    demand = p * np.cos(angle) + q * np.sin(angle)
    return np.where(grid.is_substation & (capacity == 0), demand.clip(max=0.0), demand)


def _routes(problem: SecureProblem) -> Any:
    graph, routes = problem.network.graph, nx.MultiGraph()
    routes.add_nodes_from(range(ROOT, graph.bus_count))
    for branch in np.flatnonzero(problem.rule.routes).tolist():
        routes.add_edge(int(graph.from_bus[branch]), int(graph.to_bus[branch]), branch)
    routes.add_edges_from(2 * [(ROOT, bus) for bus in np.flatnonzero(problem.rule.sites).tolist()])
    return routes


def _can_fail(problem: SecureProblem, routes: Any) -> Flags:
    graph, (at_from, at_to, is_protected) = problem.network.graph, problem.rule.switchgear
    is_alone = at_from | (is_protected & graph.is_substation[graph.from_bus])
    is_alone &= at_to | (is_protected & graph.is_substation[graph.to_bus])
    is_alone[[key for pair in nx.bridges(routes) for key in routes[pair[0]][pair[1]]]] = False
    return is_alone & problem.is_usable


def _losable(problem: SecureProblem) -> Ints:
    """Those whose zone is the busbar alone."""
    graph, (at_from, at_to, is_protected) = problem.network.graph, problem.rule.switchgear
    is_alone = problem.rule.sites & (problem.rule.level == "all")
    for end, has_switch in ((graph.from_bus, at_from), (graph.to_bus, at_to)):
        is_alone[end[problem.is_usable & ~has_switch & ~is_protected]] = False
    return np.flatnonzero(is_alone)


def _left_dark(problem: SecureProblem, routes: Any, source: int) -> Flags:
    gone = [] if problem.rule.survives[source] else [source]
    is_dark = np.ones(len(problem.load), bool)
    reached = nx.node_connected_component(nx.restricted_view(routes, gone, []), ROOT)
    is_dark[list(reached - {ROOT, source})] = False
    return is_dark

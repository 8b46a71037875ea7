"""The network as the switching search sees it: arrays in per unit, with its emergency limits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.case.model import Case
from planning.errors import ConvergenceError
from planning.network.forest import Forest
from planning.network.graph import Graph, adjacency
from planning.network.limits import LIMIT_TOLERANCE
from planning.network.lines import built_lines
from planning.network.model import network_of
from planning.network.per_unit import BASE_KVA, Bases, net_demand_pu
from planning.powerflow.state import solve_forest


class Limits(NamedTuple):
    v_min_pu: float
    v_max_pu: float
    line_factor: float = 1.0  # on each line's rating
    substation_factor: float = 1.0


class Network(NamedTuple):
    from_bus: Ints
    to_bus: Ints
    link_start: Ints  # the built branches at each bus, as compressed rows
    link_branch: Ints
    link_bus: Ints
    is_source: Flags
    is_switchable: Flags
    r: Floats
    x: Floats
    max_current2: Floats
    p: Floats
    q: Floats
    worth: Floats
    needs_supply: Flags
    capacity: Floats
    u_min: Floats  # per bus
    u_max: Floats
    u_source: float


def unlimited_network(graph: Graph, switchable: Flags, worth: Floats) -> Network:
    """Without electrical data: every transfer is possible."""
    per_bus, per_branch = np.zeros(graph.bus_count), np.zeros(graph.branch_count)
    link_start, link_branch, link_bus = adjacency(graph, graph.is_built)
    return Network(
        from_bus=graph.from_bus,
        to_bus=graph.to_bus,
        link_start=link_start,
        link_branch=link_branch,
        link_bus=link_bus,
        is_source=graph.is_source,
        is_switchable=np.array(switchable, bool),
        r=per_branch,
        x=per_branch,
        max_current2=per_branch + np.inf,
        p=per_bus,
        q=per_bus,
        worth=np.array(worth, float),
        needs_supply=graph.needs_supply | (worth > 0),
        capacity=per_bus + np.inf,
        u_min=per_bus,
        u_max=per_bus + np.inf,
        u_source=1.0,
    )


def with_limits(
    network: Network, case: Case, graph: Graph, forest: Forest, limits: Limits
) -> tuple[Network, bool] | None:
    """The network with its impedances and limits, and whether its normal state breaks one.

    Such a limit is moved to the normal state's value, or no switching could ever be valid.
    None when there is no normal power flow.
    """
    r_ohm, x_ohm, rating_a = built_lines(case)
    if case.settings.nominal_kv is None or np.isnan(r_ohm[graph.is_closed]).any():
        return None
    bases, slack = Bases(case.settings.nominal_kv), 1.0 + LIMIT_TOLERANCE
    r, x = np.nan_to_num(r_ohm / bases.ohm), np.nan_to_num(x_ohm / bases.ohm)
    (p, q), u_source = net_demand_pu(case), float(case.settings.source_voltage_pu) ** 2
    try:
        normal = solve_forest(forest, (whole := network_of(case)).lines, whole.equipment, p, q)
    except ConvergenceError:
        return None
    current2 = np.zeros(graph.branch_count + 1)
    current2[forest.parent_branch] = normal.current2
    max_current2 = (rating_a / bases.ampere * limits.line_factor * slack) ** 2
    capacity = graph.capacity_kva / BASE_KVA * limits.substation_factor * slack
    u_min, u_max = (limits.v_min_pu * (2.0 - slack)) ** 2, (limits.v_max_pu * slack) ** 2
    is_beyond = (
        (current2[:-1] > max_current2).any()
        or (np.abs(normal.supply) > capacity).any()
        or ((normal.u < u_min) | (normal.u > u_max)).any()
    )
    rounding = 1.0 + 1e-7
    limited = network._replace(
        r=r,
        x=x,
        max_current2=np.maximum(max_current2, current2[:-1] * rounding),
        p=p,
        q=q,
        capacity=np.maximum(capacity, np.abs(normal.supply) * rounding),
        u_min=np.fmin(u_min, normal.u / rounding),
        u_max=np.fmax(u_max, normal.u * rounding),
        u_source=u_source,
    )
    return limited, bool(is_beyond)

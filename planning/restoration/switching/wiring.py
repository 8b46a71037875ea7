"""The network, its demand and its emergency limits, in one tuple for the compiled search."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.network.equipment import Equipment
from planning.network.forest import Forest
from planning.network.graph import Graph, adjacency
from planning.network.model import Network
from planning.powerflow.held import HeldLimits
from planning.restoration.zones import sum_below

UNLIMITED = 1e5  # in per unit, for sums that inf would spoil


class Wiring(NamedTuple):
    from_bus: Ints
    to_bus: Ints
    link_start: Ints  # the closed lines and the ties at each bus, as compressed rows
    link_branch: Ints
    link_bus: Ints
    route_start: Ints  # likewise the routes that are not on offer, for a proof to name
    route_branch: Ints
    route_bus: Ints
    is_source: Flags
    is_closed: Flags  # in the normal state
    is_switchable: Flags
    equipment: Equipment
    r: Floats
    x: Floats
    charging: Floats
    p: Floats
    q: Floats
    u_min: Floats  # this and the next three as in `HeldLimits`
    u_max: Floats
    max_current2: Floats
    max_supply: Floats
    banks: Floats
    is_inductive: bool  # no line has a negative reactance
    is_one_way: bool  # losing load breaks no limit, and adding load mends none
    export_p: float  # the most that any part of the network can give to the rest
    export_q: float
    weight: Floats  # per bus: its demand as one number, such that no sum exceeds the apparent power
    max_flow: Floats  # per branch, of such weights
    normal_flow: Floats
    normal_inflow: Floats  # per bus


def wiring_of(
    network: Network,
    forest: Forest,
    ties: Flags,
    routes: Flags,
    switchable: Flags,
    demand: tuple[Floats, Floats],
    limits: HeldLimits | None,
) -> Wiring:
    """Without limits nothing flows, so every transfer is possible."""
    graph, equipment, usable = network.graph, network.equipment, network.graph.is_closed | ties
    r, x, charging = (np.where(np.isnan(one), 0.0, one) for one in network.lines[:3])
    if limits is None:
        per_bus, per_branch = np.zeros(graph.bus_count), np.zeros(graph.branch_count)
        r, x, demand = per_branch, per_branch, (per_bus, per_bus)
        equipment = Equipment(equipment.u_source, equipment.at_bus[:0], equipment.on_branch[:0])
        limits = HeldLimits(per_bus, per_bus + np.inf, per_branch + np.inf, per_bus + np.inf)
    u_source = equipment.u_source[graph.is_source].max(initial=0.0)
    is_inductive = bool((x[usable | routes] >= 0).all())
    is_one_way = bool(
        is_inductive
        and equipment.is_plain
        and min(map(np.min, demand)) >= 0
        and u_source <= limits.u_max.min()
    )
    weight, u_most = demand[0], max(u_source, limits.u_max.max())
    if is_one_way:
        angle = math.atan2(demand[1].sum(), demand[0].sum())
        weight, u_most = math.cos(angle) * demand[0] + math.sin(angle) * demand[1], u_source
    elif not equipment.is_plain:
        u_most /= np.minimum(equipment.on_branch["tap"], 1.0) * equipment.on_branch["low"]
    layout = (graph.from_bus, graph.to_bus, *adjacency(graph, usable))
    flags = (graph.is_source, graph.is_closed, switchable)
    return Wiring(
        *layout,
        *adjacency(graph, routes & ~usable),
        *flags,
        equipment,
        *(r, x, charging, *demand, *limits, equipment.banks),
        is_inductive,
        is_one_way,
        *_exports(graph, equipment, charging * usable, demand, limits.u_max),
        weight,
        np.fmin(np.sqrt(limits.max_current2 * u_most), UNLIMITED),
        *_normal_flows(graph, forest, weight.clip(0.0)),
    )


def _normal_flows(graph: Graph, forest: Forest, weight: Floats) -> tuple[Floats, Floats]:
    fed = forest.order[forest.parent[forest.order] >= 0]
    feeding, carried = forest.parent_branch[fed], sum_below(forest, weight)[fed]
    flow, inflow = np.zeros(graph.branch_count), np.zeros(graph.bus_count)
    flow[feeding], inflow[fed] = np.where(graph.to_bus[feeding] == fed, carried, -carried), carried
    return flow, inflow - np.bincount(forest.parent[fed], carried, graph.bus_count)


def _exports(
    graph: Graph,
    equipment: Equipment,
    charging: Floats,
    demand: tuple[Floats, Floats],
    u_max: Floats,
) -> tuple[float, float]:
    """Summed over the buses that give more than they take, each with one line's charging."""
    p, q = demand
    if not equipment.is_plain:
        tap, low = equipment.on_branch["tap"], equipment.on_branch["low"]
        most = 2.0 * charging * u_max.max() / (np.minimum(tap, 1.0) * low)
        feeding = np.zeros(graph.bus_count)
        np.maximum.at(feeding, np.append(graph.from_bus, graph.to_bus), np.tile(most, 2))
        q = q - feeding - equipment.banks.clip(0.0) * u_max
    return -float(p.clip(max=0.0)[~graph.is_source].sum()), -float(
        q.clip(max=0.0)[~graph.is_source].sum()
    )

"""The network, its demand and its emergency limits, in one tuple for the compiled search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.network.equipment import Equipment
from planning.network.graph import Graph, adjacency
from planning.network.model import Network
from planning.powerflow.held import HeldLimits


class Wiring(NamedTuple):
    from_bus: Ints
    to_bus: Ints
    link_start: Ints  # the built branches at each bus, as compressed rows
    link_branch: Ints
    link_bus: Ints
    is_source: Flags
    is_switchable: Flags
    priority: Floats  # per bus: what restoring it counts for
    needs_supply: Flags
    equipment: Equipment
    r: Floats
    x: Floats
    charging: Floats
    p: Floats
    q: Floats
    u_min: Floats  # this and the rest as in `HeldLimits`
    u_max: Floats
    max_current2: Floats
    max_supply: Floats
    banks: Floats
    is_inductive: bool  # no line has a negative reactance
    is_one_way: bool  # losing load breaks no limit, and adding load mends none
    export_p: float  # the most that any part of the network can give to the rest
    export_q: float


def wiring_of(
    network: Network,
    usable: Flags,
    switchable: Flags,
    priority: Floats,
    demand: tuple[Floats, Floats],
    limits: HeldLimits | None,
) -> Wiring:
    """Without limits nothing flows, so every transfer is possible."""
    graph, equipment = network.graph, network.equipment
    r, x, charging = map(np.nan_to_num, network.lines[:3])
    if limits is None:
        per_bus, per_branch = np.zeros(graph.bus_count), np.zeros(graph.branch_count)
        r, x, demand = per_branch, per_branch, (per_bus, per_bus)
        equipment = Equipment(equipment.u_source, equipment.at_bus[:0], equipment.on_branch[:0])
        limits = HeldLimits(per_bus, per_bus + np.inf, per_branch + np.inf, per_bus + np.inf)
    layout = (graph.from_bus, graph.to_bus, *adjacency(graph, graph.is_built), graph.is_source)
    needs_supply = graph.needs_supply | (priority > 0)
    is_inductive = bool((x[usable] >= 0).all())
    is_one_way = bool(
        is_inductive
        and equipment.is_plain
        and np.min(demand) >= 0
        and equipment.u_source[graph.is_source].max() <= limits.u_max.min()
    )
    return Wiring(
        *(*layout, switchable, priority, needs_supply, equipment, r, x, charging, *demand, *limits),
        equipment.banks,
        is_inductive,
        is_one_way,
        *_exports(graph, equipment, charging * usable, demand, limits.u_max),
    )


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

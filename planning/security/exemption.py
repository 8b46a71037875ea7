"""Which load an outage leaves without any route to a substation, whatever is built."""

from __future__ import annotations

import numpy as np

from planning.arrays import Flags, Ints
from planning.compiled import kernel
from planning.network.graph import Graph, adjacency
from planning.restoration.zones import Zone
from planning.security.rule import Rule


class Reach:
    """The network with every allowed route and site built. For one thread."""

    def __init__(self, graph: Graph, rule: Rule, lines: Flags) -> None:
        """`lines` count as routes too."""
        self._links, self._rule = adjacency(graph, rule.routes | lines), rule
        self._sites, self._queue = rule.sites | graph.is_source, np.zeros(graph.bus_count, np.int64)
        self._branch_count = graph.branch_count

    def stranded(self, zone: Zone, is_substation: bool) -> Flags:
        """Per bus, with the zone out; its own buses are not marked."""
        is_reached, is_out = self._sites.copy(), np.zeros(self._branch_count, bool)
        is_blocked = np.zeros_like(is_reached)
        if not (is_substation and (zone.max_supply is not None or self._rule.survives[zone.top])):
            is_out[zone.branches], is_blocked[zone.buses] = True, True
        _flood(*self._links, is_out, is_blocked, is_reached, self._queue)
        is_reached[zone.buses] = True
        return ~is_reached


@kernel
def _flood(
    start: Ints,
    branch: Ints,
    neighbour: Ints,
    is_out: Flags,
    is_blocked: Flags,
    is_reached: Flags,
    queue: Ints,
) -> None:
    read = count = 0
    for bus in range(len(is_reached)):
        if is_reached[bus] and not is_blocked[bus]:
            queue[count] = bus
            count += 1
    while read < count:
        bus = queue[read]
        read += 1
        for link in range(start[bus], start[bus + 1]):
            other = neighbour[link]
            if not (is_reached[other] or is_blocked[other] or is_out[branch[link]]):
                is_reached[other], queue[count] = True, other
                count += 1

"""The AC check of many radial topologies of one network, compiled."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.compiled import inner_kernel, kernel
from planning.network.equipment import Equipment
from planning.network.graph import adjacency
from planning.network.limits import Limits
from planning.network.model import Network
from planning.powerflow.sweep import (
    EXACT,
    Circuit,
    empty_circuit,
    rated_current2,
    sent_power,
    set_equipment,
    set_line,
    sweep,
)


class _Grid(NamedTuple):
    start: Ints  # this and the next two: `adjacency`
    branch_at: Ints
    neighbour_at: Ints
    sources: Ints
    r: Floats
    x: Floats
    charging: Floats
    max_current2: Floats
    max_supply: Floats
    u_min: float
    u_max: float
    is_open: Flags  # work arrays: per branch, then per entry of the feeder in hand
    buses: Ints
    branches: Ints


class TopologyCheck:
    """`p` and `q` are the demands, with a row for each scenario and a column for each bus."""

    def __init__(
        self, network: Network, lines: Flags, limits: Limits, p: Floats, q: Floats
    ) -> None:
        graph = network.graph
        self._equipment, self._demands = network.equipment, (p, q)
        self._circuit = empty_circuit(graph.bus_count, network.equipment)
        self._grid = _Grid(
            *adjacency(graph, lines),
            np.flatnonzero(graph.is_source),
            network.lines.r,
            network.lines.x,
            network.lines.charging,
            limits.max_current2(network.lines.rating),
            limits.max_supply(network.capacity),
            limits.u_min,
            limits.u_max,
            np.zeros(graph.branch_count, dtype=bool),
            np.zeros(graph.bus_count, dtype=np.int64),
            np.zeros(graph.bus_count, dtype=np.int64),
        )

    def passing(self, open_lines: Ints) -> int:
        """How many of these topologies, a row of open lines each, keep the limits throughout."""
        return _passing(open_lines, self._grid, self._equipment, self._circuit, *self._demands)


@kernel
def _passing(
    open_lines: Ints, grid: _Grid, equipment: Equipment, circuit: Circuit, p: Floats, q: Floats
) -> int:
    passed = 0
    for row in range(len(open_lines)):
        for line in open_lines[row]:
            grid.is_open[line] = True
        holds = True
        for scenario in range(len(p)):
            for source in grid.sources:
                holds = holds and _holds(source, grid, equipment, circuit, p[scenario], q[scenario])
        passed += holds
        for line in open_lines[row]:
            grid.is_open[line] = False
    return passed


@inner_kernel
def _holds(
    source: int, grid: _Grid, equipment: Equipment, circuit: Circuit, p: Floats, q: Floats
) -> bool:
    """Whether this substation and all that it feeds keep their limits."""
    u_source, supply_p, supply_q = equipment.u_source[source], p[source], q[source]
    if not grid.u_min <= u_source <= grid.u_max:
        return False
    if len(equipment.at_bus):
        banks = equipment.at_bus[source]
        supply_q -= (banks["capacitor"] + banks["switched"]) * u_source
    for slot in range(grid.start[source], grid.start[source + 1]):
        if grid.is_open[grid.branch_at[slot]]:
            continue
        size = _trace_feeder(slot, grid, circuit)
        for i in range(size):
            bus, line = grid.buses[i], grid.branches[i]
            circuit.demand_p[i], circuit.demand_q[i] = p[bus], q[bus]
            set_line(circuit, i, grid.r[line], grid.x[line], grid.charging[line])
            set_equipment(circuit, i, equipment, bus, line)
        if not sweep(circuit, size, u_source, EXACT):
            return False
        for i in range(size):
            is_overloaded = rated_current2(circuit, i) > grid.max_current2[grid.branches[i]]
            if is_overloaded or not grid.u_min <= circuit.u[i] <= grid.u_max:
                return False
        sent_p, sent_q = sent_power(circuit, 0)
        supply_p, supply_q = supply_p + sent_p, supply_q + sent_q
    return bool(supply_p**2 + supply_q**2 <= grid.max_supply[source] ** 2)


@inner_kernel
def _trace_feeder(head_slot: int, grid: _Grid, circuit: Circuit) -> int:
    """List the feeder's buses, parents first, and give their number."""
    grid.buses[0], grid.branches[0] = grid.neighbour_at[head_slot], grid.branch_at[head_slot]
    circuit.parent[0], size, i = -1, 1, 0
    while i < size:
        for slot in range(grid.start[grid.buses[i]], grid.start[grid.buses[i] + 1]):
            line = grid.branch_at[slot]
            if line != grid.branches[i] and not grid.is_open[line]:
                grid.buses[size], grid.branches[size] = grid.neighbour_at[slot], line
                circuit.parent[size] = i
                size += 1
        i += 1
    return size

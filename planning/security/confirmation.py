"""The AC check of a witness, which shares nothing with the search that found it."""

from __future__ import annotations

import numpy as np

from planning.arrays import Floats
from planning.errors import ConvergenceError
from planning.network.forest import grow_forest
from planning.network.lines import Lines
from planning.powerflow.check import stress
from planning.powerflow.state import solve_forest
from planning.restoration.outages import Outages
from planning.restoration.switching import Restored
from planning.restoration.zones import Zone

_ROUNDING = 1e-9
ROUNDING_KW = 1e-6


class Confirmer:
    """For a network whose normal state is valid. Only the feeders that change are solved again."""

    def __init__(self, outages: Outages, max_unserved_kw: float) -> None:
        self._outages, self._max_unserved_kw = outages, max_unserved_kw
        network, forest = outages.network, outages.forest
        self._sent = solve_forest(forest, network.lines, network.equipment, *outages.demand).sent
        self._heads = np.flatnonzero(forest.head == np.arange(len(forest.head)))

    def holds(self, zone: Zone, stake: Floats, restored: Restored) -> bool:
        """`stake` is that of `Inspector.stake`."""
        outages, opened, closed = self._outages, restored.opened, restored.closed
        network, graph, forest = outages.network, outages.graph, outages.forest
        is_faulted = np.zeros(graph.bus_count, bool)
        is_faulted[zone.buses] = True
        is_out = is_faulted[graph.from_bus] | is_faulted[graph.to_bus]
        is_out[zone.branches] = True
        if not (
            len(restored.operations) <= outages.goal.max_operations
            and (graph.is_closed & outages.zoning.is_switchable)[opened].all()
            and (outages.is_tie & ~is_out)[closed].all()
        ):
            return False
        is_closed = graph.is_closed & ~is_out
        is_closed[opened], is_closed[closed] = False, True

        changed = is_closed != graph.is_closed
        is_touched = np.zeros(graph.bus_count + 1, bool)  # by feeder head; the last is for the rest
        is_touched[forest.head[np.append(graph.from_bus[changed], graph.to_bus[changed])]] = True
        is_touched[-1] = True
        buses = is_touched[forest.head]
        branches = is_closed & buses[graph.from_bus] & buses[graph.to_bus]
        power = outages.demand[0] + 1j * outages.demand[1]
        spared = self._heads[~is_touched[self._heads]]
        np.add.at(power, forest.source[spared], self._sent[spared])
        capacity = network.capacity.copy()
        if zone.max_supply is not None:
            capacity[zone.top] = zone.max_supply / outages.limits.max_supply(np.ones(1))[0]

        part, lines = graph.part(buses, branches), Lines(*(one[branches] for one in network.lines))
        after = grow_forest(part, is_closed[branches], (graph.is_source & ~is_faulted)[buses])
        dark = np.flatnonzero(buses)[~after.is_energised]
        if len(after.loop_branches) or stake[dark].sum() > self._max_unserved_kw + ROUNDING_KW:
            return False
        equipment, power = network.equipment.part(buses, branches), power[buses]
        try:
            state = solve_forest(after, lines, equipment, power.real.copy(), power.imag.copy())
        except ConvergenceError:
            return False
        ratios = stress(state, after, lines.rating, capacity[buses], outages.limits)
        return bool((ratios <= 1.0 + _ROUNDING).all())

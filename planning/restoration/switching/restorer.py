"""One network, and the best switching after each outage put to it."""

from __future__ import annotations

from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.errors import ConvergenceError
from planning.network.forest import Forest
from planning.network.limits import Limits
from planning.network.model import Network
from planning.powerflow.check import stress
from planning.powerflow.held import held_limits
from planning.powerflow.state import solve_forest
from planning.restoration.switching.moves import empty_board
from planning.restoration.switching.search import empty_trail, search
from planning.restoration.switching.state import SWEEP_TOLERANCE, empty_state, operate
from planning.restoration.switching.wiring import wiring_of

LimitKind = Literal["current", "capacity", "undervoltage", "overvoltage"]
_KINDS: tuple[LimitKind, ...] = ("current", "capacity", "undervoltage", "overvoltage")
LimitMet = tuple[LimitKind, int]  # with its branch or bus


class Restored(NamedTuple):
    """Rows of the case's tables. Opening comes before closing."""

    opened: Ints
    closed: Ints
    tie_current_a: Floats  # for each of `closed`
    dark: Ints  # the buses that lose their supply and do not get it back
    is_proven: bool  # nothing restores more, or as much in fewer operations
    limit_met: LimitMet | None  # the one that last forced an opening
    ties_seen: Ints  # the result is the same whichever other open lines are offered


class Restorer:
    """Restores the most `priority`, then in the fewest operations, and never drops healthy load.

    Not for use from several threads at once.
    """

    def __init__(
        self,
        network: Network,
        forest: Forest,
        demand: tuple[Floats, Floats],
        limits: Limits,
        switchable: Flags,
        priority: Floats,
    ) -> None:
        graph, held, self.starts_beyond_limits = network.graph, None, False
        if network.has_impedances(graph.is_closed):
            with suppress(ConvergenceError):
                normal = solve_forest(forest, network.lines, network.equipment, *demand)
                held = held_limits(network, forest, normal, limits, SWEEP_TOLERANCE)
                ratios = stress(normal, forest, network.lines.rating, network.capacity, limits)
                self.starts_beyond_limits = bool((ratios > 1).any())
        self.is_electrical = held is not None
        self._ampere, self._is_closed = network.bases.ampere, graph.is_closed
        self._is_live = live = forest.is_energised
        # A line to a bus that has no supply even normally is of no use.
        is_offered = graph.is_tie & live[graph.from_bus] & live[graph.to_bus]
        self.lacks_impedance = is_offered & network.lacks_impedance & self.is_electrical
        self.is_tie = is_offered & ~self.lacks_impedance
        usable = graph.is_closed | self.is_tie
        self._wiring = wiring = wiring_of(network, usable, switchable, priority, demand, held)
        self.is_one_way = wiring.is_one_way
        exits = graph.is_closed & (graph.is_source[graph.from_bus] | graph.is_source[graph.to_bus])
        self._state = empty_state(wiring, graph.is_closed & ~exits)
        self._board, self._trail = empty_board(wiring), empty_trail(wiring)
        self._operate(np.flatnonzero(exits))

    def restore(self, out_branches: Ints, out_buses: Ints, ties: Flags, max_nodes: int) -> Restored:
        """`ties` marks the open lines that may be closed; `max_nodes` caps the states tried."""
        wiring, state, board, trail = self._wiring, self._state, self._board, self._trail
        at_buses = [
            wiring.link_branch[slice(*wiring.link_start[bus : bus + 2])] for bus in out_buses
        ]
        out = np.unique(np.concatenate([out_branches, *at_buses]).astype(np.int64))
        tripped = out[self._is_closed[out]]
        np.logical_not(self._is_closed | (ties & self.is_tie), out=board.is_locked)
        board.is_locked[out], board.is_seen[:] = True, False
        ends = np.concatenate([wiring.from_bus[tripped], wiring.to_bus[tripped]])
        ends = ends[self._is_live[ends]]
        trail.seeds[: len(ends)] = ends

        self._operate(tripped)
        is_complete = search(wiring, state, board, trail, len(ends), max(max_nodes, 1))
        lost, count, fault, place = trail.best.tolist()
        operations = trail.best_operations[: int(count)].copy()
        if lost == np.inf:
            operations = self._shut_down(ends)
        self._operate(operations)
        closed = operations[~self._is_closed[operations]]
        one, other = wiring.from_bus[closed], wiring.to_bus[closed]
        fed = np.where(state.parent_branch[one] == closed, one, other)
        current_a = np.sqrt(state.current2[fed]) * self._ampere * (state.head[fed] >= 0)
        is_dark = self._is_live & (state.head < 0)
        is_dark[out_buses] = self._is_live[out_buses]
        self._operate(operations[::-1])
        self._operate(tripped[::-1])
        return Restored(
            opened=operations[self._is_closed[operations]],
            closed=closed,
            tie_current_a=current_a,
            dark=np.flatnonzero(is_dark),
            is_proven=bool(is_complete and lost < np.inf),
            limit_met=(_KINDS[int(fault) - 1], int(place)) if fault else None,
            ties_seen=np.flatnonzero(board.is_seen & self.is_tie),
        )

    def _shut_down(self, ends: Ints) -> Ints:
        """Losing load can push an exporting feeder past a limit that no switching cures."""
        wiring, state = self._wiring, self._state
        heads = np.unique(state.head[ends[state.head[ends] >= 0]])
        sources = np.where(wiring.is_source[heads], heads, state.parent[heads])
        overloaded = sources[self._is_overloaded()[sources]]
        is_head = (state.head == np.arange(len(state.head))) & ~wiring.is_source
        trips = is_head & ((state.fault > 0) | np.isin(state.parent, overloaded))
        return state.parent_branch[trips]

    def _is_overloaded(self) -> Flags:
        return np.hypot(self._state.draw_p, self._state.draw_q) > self._wiring.max_supply

    def _operate(self, branches: Ints) -> None:
        operate(self._wiring, self._state, branches.copy())  # in order in memory, as compiled

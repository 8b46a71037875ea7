"""One network, and the best switching after each outage put to it."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.case.model import Case
from planning.network.forest import radial_forest
from planning.network.graph import graph_of
from planning.network.lines import built_lines
from planning.network.per_unit import Bases
from planning.reliability.switching.moves import empty_board
from planning.reliability.switching.network import Limits, unlimited_network, with_limits
from planning.reliability.switching.search import empty_trail, search
from planning.reliability.switching.state import empty_state, operate

LimitKind = Literal["current", "capacity", "undervoltage", "overvoltage"]
_KINDS: tuple[LimitKind, ...] = ("current", "capacity", "undervoltage", "overvoltage")


class Restored(NamedTuple):
    """Rows of the case's tables. Opening comes before closing."""

    opened: Ints
    closed: Ints
    tie_current_a: Floats  # for each of `closed`
    dark: Ints  # the buses that lose their supply and do not get it back
    is_proven: bool  # nothing restores more, or as much in fewer operations
    binding: tuple[LimitKind, int] | None  # the branch or bus whose limit last forced an opening
    ties_seen: Ints  # the result is the same whichever other open lines are offered


class Restorer:
    """Restores the most `worth`, then in the fewest operations, and never drops healthy load.

    Not for use from several threads at once.
    """

    def __init__(self, case: Case, *, switchable: Flags, worth: Floats, limits: Limits) -> None:
        graph = graph_of(case)
        forest = radial_forest(case, graph)
        network = unlimited_network(graph, switchable, worth)
        limited = with_limits(network, case, graph, forest, limits)
        self.is_electrical = limited is not None
        self._network, self.starts_beyond_limits = network, _ = limited or (network, False)
        self._ampere = Bases(case.settings.nominal_kv or 1.0).ampere
        self._is_one_way = bool(
            (network.p >= 0).all() & (network.q >= 0).all() & (network.x >= 0).all()
        )
        self._is_closed = graph.is_closed
        live = forest.is_energised
        # A line to a bus that has no supply even normally, or of unknown impedance, is no tie.
        self._is_tie = graph.is_built & ~graph.is_closed & live[graph.from_bus] & live[graph.to_bus]
        if self.is_electrical:
            self._is_tie &= ~np.isnan(built_lines(case)[0])
        exits = graph.is_closed & (graph.is_source[graph.from_bus] | graph.is_source[graph.to_bus])
        self._state = empty_state(network, graph.is_closed & ~exits)
        self._board, self._trail = empty_board(network), empty_trail(network)
        self._operate(np.flatnonzero(exits))
        self._is_live = live

    def restore(self, out_branches: Ints, out_buses: Ints, ties: Flags, max_nodes: int) -> Restored:
        """`ties` marks the open lines that may be closed; `max_nodes` caps the states tried."""
        network, state, board, trail = self._network, self._state, self._board, self._trail
        at_buses = [
            network.link_branch[slice(*network.link_start[bus : bus + 2])] for bus in out_buses
        ]
        out = np.unique(np.concatenate([out_branches, *at_buses]).astype(np.int64))
        tripped = out[self._is_closed[out]]
        np.logical_not(self._is_closed | (ties & self._is_tie), out=board.is_locked)
        board.is_locked[out], board.is_seen[:] = True, False
        ends = np.concatenate([network.from_bus[tripped], network.to_bus[tripped]])
        ends = ends[self._is_live[ends]]
        trail.seeds[: len(ends)] = ends

        self._operate(tripped)
        is_complete = search(network, state, board, trail, len(ends), max(max_nodes, 1))
        lost, count, fault, place = trail.best.tolist()
        operations = trail.best_operations[: int(count)].copy()
        if lost == np.inf:
            operations = self._shut_down(ends)
        self._operate(operations)
        closed = operations[~self._is_closed[operations]]
        one, other = network.from_bus[closed], network.to_bus[closed]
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
            is_proven=bool(is_complete and (self._is_one_way or not fault) and lost < np.inf),
            binding=(_KINDS[int(fault) - 1], int(place)) if fault else None,
            ties_seen=np.flatnonzero(board.is_seen & self._is_tie),
        )

    def _shut_down(self, ends: Ints) -> Ints:
        """Losing load can push an exporting feeder past a limit that no switching cures."""
        network, state = self._network, self._state
        heads = np.unique(state.head[ends[state.head[ends] >= 0]])
        sources = np.where(network.is_source[heads], heads, state.parent[heads])
        overloaded = sources[
            np.hypot(state.draw_p, state.draw_q)[sources] > network.capacity[sources]
        ]
        is_head = (state.head == np.arange(len(state.head))) & ~network.is_source
        trips = is_head & ((state.fault > 0) | np.isin(state.parent, overloaded))
        return state.parent_branch[trips]

    def _operate(self, branches: Ints) -> None:
        for branch in branches.tolist():
            operate(self._network, self._state, branch)

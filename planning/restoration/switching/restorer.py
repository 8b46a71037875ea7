"""One network, and the switching after each outage put to it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.case.settings import Settings
from planning.compiled import bound_to
from planning.network.forest import Forest
from planning.network.model import Network
from planning.powerflow.held import HeldLimits
from planning.restoration.switching.annealing import anneal
from planning.restoration.switching.board import empty_board
from planning.restoration.switching.conflicts import empty_choices
from planning.restoration.switching.cuts import empty_transport
from planning.restoration.switching.search import empty_trail
from planning.restoration.switching.state import empty_state, operate
from planning.restoration.switching.trial import try_outage
from planning.restoration.switching.wiring import wiring_of
from planning.restoration.zones import Zone

NO_CAP = 1_000_000  # on operations
NO_ROWS = np.zeros(0, np.int64)
LimitKind = Literal["current", "capacity", "undervoltage", "overvoltage"]
_KINDS: tuple[LimitKind, ...] = ("current", "capacity", "undervoltage", "overvoltage")
LimitMet = tuple[LimitKind, int]  # with its branch or bus


def max_operations(settings: Settings) -> int:
    cap = settings.max_switching_operations
    return NO_CAP if cap is None else int(min(cap, NO_CAP))


class Goal(NamedTuple):
    """Leave less than `lost` dark, or as much in fewer than `operations`."""

    max_operations: int = NO_CAP
    lost: float = math.inf
    operations: float = math.inf
    stops_at_first: bool = False


class Restored(NamedTuple):
    """Rows of the case's tables. Opening comes before closing."""

    opened: Ints
    closed: Ints
    tie_current_a: Floats  # for each of `closed`
    dark: Ints  # the buses that lose their supply and do not get it back
    is_proven: bool  # nothing restores more, or as much in fewer operations
    limit_met: LimitMet | None  # the one that last forced an opening
    ties_seen: Ints  # the result is the same whichever other open lines are offered
    meets_goal: bool = True  # otherwise this is the start, and `is_proven` says that nothing does

    @property
    def operations(self) -> Ints:
        return np.concatenate([self.opened, self.closed])


class Restorer:
    """Leaves the least stake dark, and then takes the fewest operations.

    `ties` are the open lines that it may ever close, and `routes` those that a proof may name.
    Without `limits` every transfer is possible. Not for use from several threads at once.
    """

    def __init__(
        self,
        network: Network,
        forest: Forest,
        demand: tuple[Floats, Floats],
        limits: HeldLimits | None,
        switchable: Flags,
        ties: Flags,
        routes: Flags | None = None,
    ) -> None:
        graph, self.is_tie, self._is_live = network.graph, ties, forest.is_energised
        self._ampere, self._is_closed = network.bases.ampere, graph.is_closed
        routes = ties if routes is None else routes
        self._wiring = wiring = wiring_of(network, forest, ties, routes, switchable, demand, limits)
        self.is_one_way = wiring.is_one_way
        exits = graph.is_closed & (
            wiring.is_source[graph.from_bus] | wiring.is_source[graph.to_bus]
        )
        self._state = state = empty_state(wiring, graph.is_closed & ~exits)
        self._board, self._trail = empty_board(wiring), empty_trail(wiring)
        self._work = (empty_transport(wiring), empty_choices(wiring), self._trail)
        self._currents, self._is_shut = np.zeros(graph.branch_count), ~(graph.is_closed | ties)
        self._try_outage = bound_to(try_outage)
        self._operate(np.flatnonzero(exits))
        # Every search must also mend what is beyond the limits in the normal state.
        is_overloaded = wiring.is_source & self._is_overloaded()
        self._troubled = np.flatnonzero((state.fault > 0) | is_overloaded).tolist()

    def restore(
        self,
        zone: Zone,
        stake: Floats,
        goal: Goal,
        max_nodes: int,
        ties: Flags | None = None,
        start: Ints = NO_ROWS,
    ) -> Restored:
        """`stake` is what each bus counts for if it is dark: inf where it must not be.

        `max_nodes` caps the states tried; with none, the result is `start`. The goal's operations
        count from `start`. Only `ties` may be closed, if given.
        """
        wiring, board = self._wiring, self._board
        board.is_locked[:] = (
            self._is_shut if ties is None else self._is_shut | (self.is_tie & ~ties)
        )
        board.is_seen[:], board.in_proof[:], board.stake[:] = False, False, stake
        seeds = self._troubled if zone.max_supply is None else [*self._troubled, zone.top]
        board.seeds[: len(seeds)] = seeds
        tally = board.tally[0]
        tally["seeds"], tally["nodes_left"], tally["is_found"] = len(seeds), max_nodes, False
        tally["max_operations"], tally["best_lost"], tally["best_operations"] = goal[:3]
        tally["stops_at_first"], out = goal.stops_at_first, self._out(zone)
        start = np.array(start, np.int64)  # of the one type that the kernel is bound to
        with self._weakened(zone):
            is_proven, count = self._try_outage(
                wiring, self._state, board, *self._work, out, start, self._currents
            )
        operations, dark = self._trail.best[:count], board.dark[: tally["dark"]]
        closes, is_found = ~self._is_closed[operations], bool(tally["is_found"])
        dark = np.sort(dark[self._is_live[dark]])
        if zone.buses and wiring.is_source[zone.buses[0]]:
            dark = np.union1d(dark, zone.buses)
        fault = int(tally["fault"]) * is_found
        return Restored(
            opened=operations[~closes],
            closed=operations[closes],
            tie_current_a=self._currents[:count][closes] * self._ampere,
            dark=dark,
            is_proven=is_proven,
            limit_met=(_KINDS[fault - 1], int(tally["fault_at"])) if fault else None,
            ties_seen=(board.is_seen & self.is_tie).nonzero()[0],
            meets_goal=is_found,
        )

    def wander(self, zone: Zone, stake: Floats, goal: Goal, steps: int) -> Ints | None:
        """Operations that may meet the goal, by annealing: a start for `restore` to check."""
        wiring, state, out = self._wiring, self._state, np.unique(self._out(zone))
        is_locked, work = self._is_shut.copy(), np.zeros(len(self._is_shut), np.int64)
        is_locked[out] = True
        self._operate(out[self._is_closed[out]])
        effort = (
            goal.lost,
            goal.max_operations,
            steps,
            1 + steps,
            work,
            wiring.is_source.nonzero()[0],
        )
        with self._weakened(zone):
            is_found = anneal(wiring, state, is_locked, stake, *effort)
        changed = np.flatnonzero(state.is_closed != self._is_closed)
        self._operate(changed[np.argsort(self._is_closed[changed], kind="stable")])  # ties first
        return changed[~is_locked[changed]] if is_found else None

    def last_proof(self) -> Flags:
        """The branches on which it rests: lines by their conductors, routes by being absent."""
        if self._board.tally[0]["counts_on_exports"] and not self._wiring.equipment.is_plain:
            return np.ones_like(self.is_tie)  # any line's charging adds to the exports
        return self._board.in_proof.copy()

    def _out(self, zone: Zone) -> Ints:
        """The zone's lines, and all that end at its buses."""
        start, branch = self._wiring.link_start, self._wiring.link_branch
        at_buses = (line for bus in zone.buses for line in branch[start[bus] : start[bus + 1]])
        return np.array([*zone.branches, *at_buses], np.int64)

    @contextmanager
    def _weakened(self, zone: Zone) -> Iterator[None]:
        """A substation that is lost whole has no limit left to break."""
        max_supply = self._wiring.max_supply
        whole = max_supply[zone.top]
        if zone.max_supply is not None:
            max_supply[zone.top] = zone.max_supply
        elif zone.top in zone.buses[:1]:
            max_supply[zone.top] = math.inf
        yield
        max_supply[zone.top] = whole

    def _is_overloaded(self) -> Flags:
        return np.hypot(self._state.draw_p, self._state.draw_q) > self._wiring.max_supply

    def _operate(self, branches: Ints) -> None:
        operate(self._wiring, self._state, branches.copy())  # in order in memory, as compiled

"""What the search can do from a state, best first, and what it can no longer hope for."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.compiled import inner_kernel
from planning.restoration.switching.state import (
    CAPACITY,
    CURRENT,
    OVERVOLTAGE,
    State,
    gather,
    substation_excess,
)
from planning.restoration.switching.wiring import Wiring

TRANSFER_DISCOUNT = 0.3  # load that another tie may pick up is less of a loss
PARTIAL_CURE = 1.3
LAST_RESORT = 1e3  # the score of a move that is not known to help
HOPELESS = 1e6  # a healthy part with no tie of its own


class Board(NamedTuple):
    """What is decided, and work arrays. A locked branch keeps its position in all that follows."""

    is_locked: Flags
    is_seen: Flags  # per branch: an open line that the search has looked at
    was_cut_off: Flags  # per bus: by the outage. All other load must stay supplied
    stamp: Ints
    dark_mark: Ints
    reach_mark: Ints
    dark: Ints
    island: Ints  # per dark bus
    load: Floats  # per circuit entry: of all that hangs from it
    relief: Floats
    has_exit: Flags
    on_path: Flags
    moves: Ints  # a stack of branches, with the score of each
    scores: Floats


def empty_board(wiring: Wiring) -> Board:
    buses, branches = len(wiring.is_source), len(wiring.from_bus)
    dark_mark, reach_mark, dark, island = np.zeros((4, buses), np.int64)
    return Board(
        is_locked=np.zeros(branches, bool),
        is_seen=np.zeros(branches, bool),
        was_cut_off=np.zeros(buses, bool),
        stamp=np.zeros(1, np.int64),
        dark_mark=dark_mark,
        reach_mark=reach_mark,
        dark=dark,
        island=island,
        load=np.zeros(buses),
        relief=np.zeros(buses),
        has_exit=np.zeros(buses, bool),
        on_path=np.zeros(buses, bool),
        moves=np.zeros(200 * branches, np.int64),
        scores=np.zeros(200 * branches),
    )


@inner_kernel
def survey(
    wiring: Wiring, state: State, board: Board, seeds: Ints, seed_count: int
) -> tuple[int, float, int]:
    """List the dark buses; return their number, the priority beyond reach, and islands within it.

    That priority is infinite when healthy load is beyond reach.
    """
    board.stamp[0] += 1
    stamp, count = board.stamp[0], 0
    for seed in range(seed_count):
        if (
            seeds[seed] >= 0
            and state.head[seeds[seed]] < 0
            and board.dark_mark[seeds[seed]] < stamp
        ):
            board.dark_mark[seeds[seed]], board.dark[count] = stamp, seeds[seed]
            read, count = count, count + 1
            while read < count:
                bus = board.dark[read]
                board.island[bus] = seed
                read += 1
                for link in range(wiring.link_start[bus], wiring.link_start[bus + 1]):
                    other, branch = wiring.link_bus[link], wiring.link_branch[link]
                    if state.is_closed[branch] and board.dark_mark[other] < stamp:
                        board.dark_mark[other], board.dark[count] = stamp, other
                        count += 1
                    elif not state.is_closed[branch]:
                        board.is_seen[branch] = True
                        if not board.is_locked[branch] and state.head[other] >= 0:
                            board.reach_mark[bus] = stamp
    islands = _spread_reach(wiring, state, board, count)
    lost = 0.0
    for i in range(count):
        bus = board.dark[i]
        if board.reach_mark[bus] == stamp:
            continue
        if board.was_cut_off[bus]:
            lost += wiring.priority[bus]
        elif wiring.needs_supply[bus]:
            lost = math.inf
    return count, lost, islands


@inner_kernel
def _spread_reach(wiring: Wiring, state: State, board: Board, count: int) -> int:
    """Mark every dark bus that some closing could feed; count the islands that are worth it."""
    stamp, has_grown = board.stamp[0], True
    while has_grown:
        has_grown, islands, first = False, 0, 0
        while first < count:
            end, is_reached, is_wanted = first, False, False
            while end < count and board.island[board.dark[end]] == board.island[board.dark[first]]:
                bus = board.dark[end]
                is_reached |= board.reach_mark[bus] == stamp
                is_wanted |= _is_wanted(wiring, board, bus)
                end += 1
            for i in range(first, end if is_reached else first):
                bus = board.dark[i]
                board.reach_mark[bus] = stamp
                for link in range(wiring.link_start[bus], wiring.link_start[bus + 1]):
                    other, branch = wiring.link_bus[link], wiring.link_branch[link]
                    is_free = not state.is_closed[branch] and not board.is_locked[branch]
                    if is_free and board.dark_mark[other] == stamp != board.reach_mark[other]:
                        board.reach_mark[other], has_grown = stamp, True
            islands += is_reached and is_wanted
            first = end
    return islands


@inner_kernel
def _is_wanted(wiring: Wiring, board: Board, bus: int) -> bool:
    return bool(wiring.priority[bus] > 0 if board.was_cut_off[bus] else wiring.needs_supply[bus])


@inner_kernel
def best_tie(wiring: Wiring, state: State, board: Board, dark_count: int) -> int:
    """The free open line into the dark area with the most to spare behind it."""
    best, most = -1, -math.inf
    for i in range(dark_count):
        bus = board.dark[i]
        for link in range(wiring.link_start[bus], wiring.link_start[bus + 1]):
            branch, other = wiring.link_branch[link], wiring.link_bus[link]
            if not board.is_locked[branch] and state.head[other] >= 0:
                spare = _spare(wiring, state, branch, other)
                if spare > most:
                    best, most = branch, spare
    return int(best)


@inner_kernel
def _spare(wiring: Wiring, state: State, tie: int, bus: int) -> float:
    spare, impedance = math.sqrt(wiring.max_current2[tie]), wiring.r[tie] + 0.5 * wiring.x[tie]
    headroom = state.u[bus] - wiring.u_min[bus]
    while not wiring.is_source[bus]:
        branch = state.parent_branch[bus]
        spare = min(spare, math.sqrt(wiring.max_current2[branch]) - math.sqrt(state.current2[bus]))
        impedance += wiring.r[branch] + 0.5 * wiring.x[branch]
        bus = state.parent[bus]
    return float(
        min(spare, -substation_excess(wiring, state, bus), headroom / (2 * impedance + 1e-9))
    )


@inner_kernel
def push_openings(
    wiring: Wiring, state: State, board: Board, head: int, kind: int, excess: float, top: int
) -> int:
    """Stack the feeder's free switches, scored by the load cut off for the relief given."""
    size, circuit = gather(wiring, state, head), state.circuit
    parent = circuit.parent
    for i in range(size):
        bus = state.members[i]
        board.load[i] = math.hypot(wiring.p[bus], wiring.q[bus])
        board.on_path[i], board.has_exit[i] = bus == state.fault_bus[head], False
        for link in range(wiring.link_start[bus], wiring.link_start[bus + 1]):
            branch = wiring.link_branch[link]
            if not state.is_closed[branch]:
                board.is_seen[branch] = True
                board.has_exit[i] |= not board.is_locked[branch]
    for i in range(size - 1, 0, -1):
        board.on_path[parent[i]] |= board.on_path[i]
    for i in range(size):  # the relief for each unit of load taken off this bus
        above = board.relief[parent[i]] if i else 0.0
        if kind == CURRENT:
            board.relief[i] = 1.0 if state.members[i] == state.fault_bus[head] else max(above, 0.01)
        elif kind == CAPACITY:
            board.relief[i] = 1.0
        else:
            board.relief[i] = above + (1.8 * circuit.r[i] + 0.9 * circuit.x[i]) * board.on_path[i]
    for i in range(size):
        board.relief[i] *= _export(wiring, state, i) if kind == OVERVOLTAGE else board.load[i]
    # Even a part without load can matter: its cables and banks raise the voltage.
    least_load = 0.0 if wiring.is_one_way else 1e-9
    for i in range(size - 1, -1, -1):
        branch = state.parent_branch[state.members[i]]
        load = board.load[i] + least_load
        if wiring.is_switchable[branch] and not board.is_locked[branch] and load > 0:
            cure = max(board.relief[i], 0.0) / excess + 1e-12
            score = load if cure >= 1.0 else PARTIAL_CURE * load / cure
            if not board.has_exit[i] and not board.was_cut_off[state.members[i]]:
                score *= HOPELESS
            board.moves[top] = branch
            board.scores[top] = score * (TRANSFER_DISCOUNT if board.has_exit[i] else 1.0)
            top += 1
        if i:
            board.load[parent[i]] += board.load[i]
            board.relief[parent[i]] += board.relief[i]
            board.has_exit[parent[i]] |= board.has_exit[i]
    return top


@inner_kernel
def _export(wiring: Wiring, state: State, entry: int) -> float:
    """Roughly what a gathered bus and its line give, active and reactive together."""
    bus = state.members[entry]
    reactive = wiring.banks[bus] + 2.0 * wiring.charging[state.parent_branch[bus]] - wiring.q[bus]
    return float(reactive - wiring.p[bus])


@inner_kernel
def bring_best_forward(board: Board, first: int, end: int) -> None:
    for i in range(first + 1, end):
        if board.scores[i] < board.scores[first]:
            board.moves[i], board.moves[first] = board.moves[first], board.moves[i]
            board.scores[i], board.scores[first] = board.scores[first], board.scores[i]

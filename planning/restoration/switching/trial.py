"""One outage from start to end: isolate it, search, read the result, and put everything back."""

from __future__ import annotations

import math

from planning.arrays import Floats, Ints
from planning.compiled import inline_kernel, kernel
from planning.restoration.switching.board import Board, fed_by, toggle
from planning.restoration.switching.conflicts import Choices
from planning.restoration.switching.cuts import Transport
from planning.restoration.switching.islands import survey
from planning.restoration.switching.search import Trail, search, worst_fault
from planning.restoration.switching.state import CAPACITY, NO_FAULT, State, solve_stale, switch
from planning.restoration.switching.wiring import Wiring


@kernel
def try_outage(
    wiring: Wiring,
    state: State,
    board: Board,
    transport: Transport,
    choices: Choices,
    trail: Trail,
    out: Ints,
    start: Ints,
    currents: Floats,
) -> tuple[bool, int]:
    """Whether the search is a proof, and the number of operations from the normal state.

    They are left in `trail.best`, with the `currents` of those that close, and the dark buses on
    the board. The search sets out from the operations in `start`, as far as they can be made.
    """
    tally = board.tally[0]
    tally["switched"] = tally["changed"] = 0
    for branch in out:
        board.is_locked[branch] = True
        if state.is_closed[branch]:
            toggle(wiring, state, board, branch)
    isolated = tally["switched"]
    _set_out(wiring, state, board, start)
    for i in range(tally["changed"]):
        for bus in (wiring.from_bus[board.changed[i]], wiring.to_bus[board.changed[i]]):
            board.seeds[tally["seeds"]] = bus
            tally["seeds"] += 1
    tally["changed"] = 0
    is_proven = tally["nodes_left"] > 0 and search(wiring, state, board, transport, choices, trail)
    if tally["is_found"]:
        for closes in (False, True):
            for i in range(int(tally["best_operations"])):
                if trail.best[i] >= 0 and state.is_closed[trail.best[i]] != closes:
                    toggle(wiring, state, board, trail.best[i])
                    trail.best[i] = -1
    elif tally["best_lost"] == math.inf:
        _shut_down(wiring, state, board)
    solve_stale(wiring, state)
    if tally["is_found"] or not tally["stops_at_first"]:
        survey(wiring, state, board)
    count = 0
    for i in range(isolated, tally["switched"]):
        branch = board.switched[i]
        is_live = state.head[wiring.from_bus[branch]] >= 0 or state.head[wiring.to_bus[branch]] >= 0
        if is_live and state.is_closed[branch] != wiring.is_closed[branch]:
            trail.best[count] = branch
            currents[count] = math.sqrt(state.current2[fed_by(wiring, state, branch)])
            count += 1
    for i in range(tally["switched"] - 1, -1, -1):
        switch(wiring, state, board.switched[i])
    solve_stale(wiring, state)
    return is_proven, count


@inline_kernel
def _set_out(wiring: Wiring, state: State, board: Board, start: Ints) -> None:
    """Open what has a switch, and close what is on offer and brings supply without a loop."""
    for branch in start:
        if state.is_closed[branch] and wiring.is_switchable[branch]:
            toggle(wiring, state, board, branch)
    has_grown = True
    while has_grown:
        has_grown = False
        for branch in start:
            one, other = state.head[wiring.from_bus[branch]], state.head[wiring.to_bus[branch]]
            is_free = not (wiring.is_closed[branch] or board.is_locked[branch])
            if is_free and (one < 0) != (other < 0):
                toggle(wiring, state, board, branch)
                has_grown = True


@inline_kernel
def _shut_down(wiring: Wiring, state: State, board: Board) -> None:
    """Losing load can push an exporting feeder past a limit that no switching cures."""
    height = -1
    while height < board.tally[0]["switched"]:
        height = board.tally[0]["switched"]
        solve_stale(wiring, state)
        kind, at = worst_fault(wiring, state, board)
        if kind == CAPACITY:
            for link in range(wiring.link_start[at], wiring.link_start[at + 1]):
                if state.is_closed[wiring.link_branch[link]]:
                    toggle(wiring, state, board, wiring.link_branch[link])
        elif kind != NO_FAULT:
            toggle(wiring, state, board, state.parent_branch[at])

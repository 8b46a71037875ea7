"""Branch and bound over how buses are fed, led by what is wrong with the present state.

Ties are closed until all load is fed or a limit breaks. A broken limit gives a conflict, whose
choices are the branches of the tree. The tree is walked again and again, each time allowing more
departures from the first choice. A walk that leaves nothing out is a proof.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Ints, Records
from planning.compiled import inline_kernel, inner_kernel
from planning.restoration.switching.board import (
    Board,
    beats_best,
    fed_by,
    toggle,
    toggle_back,
    touched,
    touched_count,
)
from planning.restoration.switching.conflicts import (
    KEEP_ALL,
    NO_CHOICE,
    Choices,
    push_conflict,
    push_path,
)
from planning.restoration.switching.cuts import Transport, is_starved, lay_flows, lock, root, uproot
from planning.restoration.switching.islands import best_tie, least_operations, survey
from planning.restoration.switching.state import (
    CAPACITY,
    CURRENT,
    NO_FAULT,
    State,
    solve_stale,
    substation_excess,
)
from planning.restoration.switching.wiring import Wiring

MAX_DEPTH = 300
_SIMPLE_OPERATIONS = 2  # one tie closes, and one line opens
_EVERY = 1 << 40
# Its choices are from `first` to `end`. `switched` and `rooted` are the board's heights.
_LEVEL = np.dtype(
    [
        (name, np.int64)
        for name in ("first", "end", "switched", "rooted", "locked", "departures", "fault", "at")
    ]
)


class Trail(NamedTuple):
    levels: Records
    best: Ints  # the branches that the best state has changed


def empty_trail(wiring: Wiring) -> Trail:
    return Trail(np.zeros(MAX_DEPTH + 1, _LEVEL), np.zeros(len(wiring.from_bus), np.int64))


@inline_kernel
def search(
    wiring: Wiring, state: State, board: Board, transport: Transport, choices: Choices, trail: Trail
) -> bool:
    """Leave the best changes in `trail` and the state as it was; True if none can be better.

    The first two walks move no healthy load, and do not count against the nodes. One is greedy,
    and the other tries every simple transfer.
    """
    tally = board.tally[0]
    nodes, max_operations = tally["nodes_left"], tally["max_operations"]
    transport.layers[0], walk, allowed = 0, 0, 0
    while True:
        tally["is_local"], tally["counts_on_exports"] = walk < 2, False
        if walk == 0:
            tally["nodes_left"] = MAX_DEPTH
        elif walk == 1:
            allowed, tally["nodes_left"] = _EVERY, 1000 + 10 * len(board.stake)
            tally["max_operations"] = min(max_operations, _SIMPLE_OPERATIONS)
        elif walk == 2:
            allowed, tally["nodes_left"], tally["max_operations"] = 0, nodes, max_operations
        if walk >= 2 and len(wiring.route_bus):
            board.in_proof[:] = False
        is_complete = _walk(wiring, state, board, transport, choices, trail, allowed, walk > 0)
        if tally["is_found"] and tally["stops_at_first"]:
            return False
        if walk >= 2 and (is_complete or tally["nodes_left"] <= 0 or allowed > _EVERY):
            return is_complete
        walk, allowed = walk + 1, allowed + 1 + allowed // 2


@inline_kernel
def _walk(
    wiring: Wiring,
    state: State,
    board: Board,
    transport: Transport,
    choices: Choices,
    trail: Trail,
    allowed: int,
    uses_flows: bool,
) -> bool:
    tally, levels = board.tally[0], trail.levels
    depth, height, is_complete, is_new = 0, tally["switched"], True, True
    levels[0]["first"] = levels[0]["departures"] = 0
    while depth >= 0:
        level = levels[depth]
        if is_new:
            is_open = _expand(wiring, state, board, transport, choices, trail, depth, uses_flows)
            if depth:  # a choice that a bound rules out at once is no departure
                levels[depth - 1]["departures"] += is_open
        else:
            toggle_back(wiring, state, board, level["switched"])
            uproot(wiring, board, transport, level["rooted"])
            if level["locked"] >= 0:
                board.is_locked[level["locked"]] = False
        choice, least = -1, NO_CHOICE
        for i in range(level["first"], level["end"]):
            if choices.score[i] < least:
                choice, least = i, choices.score[i]
        is_new = choice >= 0 and not (
            level["departures"] > allowed
            or tally["nodes_left"] <= 0
            or (tally["is_found"] and tally["stops_at_first"])
            or depth == MAX_DEPTH
            or level["end"] + len(board.stake) + 1 >= len(choices.bus)
            or tally["switched"] + 2 * len(board.changed) + 2 >= len(board.switched)
        )
        if not is_new:
            is_complete &= choice < 0
            depth -= 1
            continue
        choices.score[choice], level["locked"] = NO_CHOICE, -1
        for i in range(level["first"], choice):
            root(wiring, state, board, transport, choices.bus[i])
        if choices.bus[choice] != KEEP_ALL:
            level["locked"] = state.parent_branch[choices.bus[choice]]
            _open(wiring, state, board, transport, level["locked"])
        depth += 1
        tally["nodes_left"] -= 1
        levels[depth]["first"], levels[depth]["departures"] = level["end"], level["departures"]
    toggle_back(wiring, state, board, height)
    return is_complete


@inline_kernel
def _open(wiring: Wiring, state: State, board: Board, transport: Transport, branch: int) -> None:
    """And with it the ties that it leaves dark, which are chosen anew."""
    toggle(wiring, state, board, branch)
    lock(wiring, state, board, transport, branch)
    for i in range(board.tally[0]["changed"] - 1, -1, -1):
        tie = board.changed[i]
        if state.is_closed[tie] and state.head[wiring.from_bus[tie]] < 0:
            toggle(wiring, state, board, tie)


@inline_kernel
def _expand(
    wiring: Wiring,
    state: State,
    board: Board,
    transport: Transport,
    choices: Choices,
    trail: Trail,
    depth: int,
    uses_flows: bool,
) -> bool:
    """Close ties until there is a choice to make, and stack it. False if that led to nothing."""
    tally, level = board.tally[0], trail.levels[depth]
    top, is_kept = level["first"], False
    level["fault"] = NO_FAULT
    while True:
        lost = survey(wiring, state, board)
        operations = least_operations(wiring, state, board)
        if not beats_best(board, tally["beyond_reach"], operations):
            break
        if uses_flows:
            if not transport.layers[0]:
                lay_flows(wiring, state, board, transport)
            if is_starved(wiring, state, board, transport, operations):
                break
            uses_flows = False  # closing a tie decides nothing
        solve_stale(wiring, state)
        kind, at = worst_fault(wiring, state, board)
        if kind != NO_FAULT:
            level["fault"], level["at"] = kind, at if kind == CAPACITY else state.fault_bus[at]
            if kind == CURRENT:
                level["at"] = state.parent_branch[level["at"]]
            may_open = beats_best(board, tally["beyond_reach"], operations + 1)
            top = push_conflict(wiring, state, board, choices, at, kind, may_open, top)
            break
        if beats_best(board, lost, tally["changed"]):
            _keep(board, trail, depth, lost)
            is_kept, operations = True, least_operations(wiring, state, board)
            if tally["stops_at_first"] or not beats_best(board, tally["beyond_reach"], operations):
                break
        tie = best_tie(wiring, state, board) if tally["changed"] < tally["max_operations"] else -1
        if tie >= 0:
            toggle(wiring, state, board, tie)
            continue
        for i in range(tally["changed"]):  # fewer ties, or others, may do
            bus = fed_by(wiring, state, board.changed[i])
            if state.is_closed[board.changed[i]] and not board.is_rooted[bus]:
                top = push_path(wiring, state, board, choices, bus, top)
                break
        break
    level["end"], level["switched"], level["rooted"] = top, tally["switched"], tally["rooted"]
    return bool(is_kept or top > level["first"])


@inline_kernel
def _keep(board: Board, trail: Trail, depth: int, lost: float) -> None:
    tally = board.tally[0]
    tally["best_lost"], tally["best_operations"], tally["is_found"] = lost, tally["changed"], True
    for i in range(tally["changed"]):
        trail.best[i] = board.changed[i]
    tally["fault"] = NO_FAULT
    for i in range(depth):
        if trail.levels[i]["fault"] != NO_FAULT:
            tally["fault"], tally["fault_at"] = trail.levels[i]["fault"], trail.levels[i]["at"]


@inner_kernel
def worst_fault(wiring: Wiring, state: State, board: Board) -> tuple[int, int]:
    """A violation's kind, with its feeder's head or its substation. Feeders come first."""
    overloaded = -1
    for number in range(touched_count(board) - 1, -1, -1):
        head = state.head[touched(wiring, board, number)]
        if head >= 0:
            if state.fault[head] != NO_FAULT:
                return int(state.fault[head]), int(head)
            source = head if wiring.is_source[head] else state.parent[head]
            if substation_excess(wiring, state, source) > 0:
                overloaded = source
    return (CAPACITY, int(overloaded)) if overloaded >= 0 else (NO_FAULT, -1)

"""Branch and bound over switch operations, led by what is wrong with the present state.

While a limit is broken, one of the switches on that feeder or substation must open, unless
`additions` may mend it. Otherwise a tie into the dark area is closed, or ruled out. The tree is
walked again and again, each time allowing more departures from the first choice.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Floats, Ints
from planning.compiled import inner_kernel, kernel
from planning.restoration.switching.additions import push_additions
from planning.restoration.switching.moves import (
    Board,
    best_tie,
    bring_best_forward,
    push_openings,
    survey,
)
from planning.restoration.switching.state import (
    CAPACITY,
    CURRENT,
    NO_FAULT,
    State,
    solve_stale,
    substation_excess,
    switch,
)
from planning.restoration.switching.wiring import Wiring

MAX_DEPTH = 199
NEGLIGIBLE = 1e-7
# The columns of a level of the tree.
FIRST, NEXT, END, OPERATED, FAULT, FAULT_AT, DEPARTURES, OPERATIONS = range(8)


class Trail(NamedTuple):
    levels: Ints
    seeds: Ints  # the ends of the outage's branches and of each operated one
    best_operations: Ints
    best: Floats  # priority lost, operations, the fault that last forced an opening, its place
    untried: Floats  # the least priority lost, then operations, of any state that is out of reach


def empty_trail(wiring: Wiring) -> Trail:
    seeds = np.zeros(2 * MAX_DEPTH + 2 * len(wiring.from_bus), np.int64)
    levels, operations = np.zeros((MAX_DEPTH + 1, 8), np.int64), np.zeros(MAX_DEPTH, np.int64)
    return Trail(levels, seeds, operations, np.zeros(4), np.zeros(2))


@kernel
def search(
    wiring: Wiring, state: State, board: Board, trail: Trail, seed_count: int, max_nodes: int
) -> bool:
    """Leave the best operations in `trail` and the state as it was; True if none can be better."""
    dark_count = survey(wiring, state, board, trail.seeds, seed_count)[0]
    lost = 0.0
    for i in range(dark_count):
        board.was_cut_off[board.dark[i]] = True
        lost += wiring.priority[board.dark[i]]
    is_valid = _worst_fault(wiring, state, trail, seed_count)[0] == NO_FAULT
    trail.best[0] = lost if is_valid else math.inf
    trail.best[1] = trail.best[2] = trail.best[3] = 0.0
    trail.untried[0] = math.inf
    allowed, is_complete = 0, False
    while not is_complete and max_nodes > 0:
        is_complete, max_nodes = _walk(wiring, state, board, trail, seed_count, allowed, max_nodes)
        allowed += 1 + allowed // 2
    for i in range(survey(wiring, state, board, trail.seeds, seed_count)[0]):
        board.was_cut_off[board.dark[i]] = False
    solve_stale(wiring, state)
    return is_complete and not _beats(trail.untried[0], trail.untried[1], trail.best)


@inner_kernel
def _walk(
    wiring: Wiring,
    state: State,
    board: Board,
    trail: Trail,
    seed_count: int,
    allowed: int,
    nodes_left: int,
) -> tuple[bool, int]:
    levels, depth = trail.levels, 0
    levels[0, FIRST] = levels[0, DEPARTURES] = levels[0, OPERATIONS] = 0
    _expand(wiring, state, board, trail, seed_count, 0)
    is_complete = True
    while depth >= 0:
        level = levels[depth]
        if level[OPERATED] >= 0:
            switch(wiring, state, level[OPERATED])
            level[OPERATED] = -1
        departures = level[DEPARTURES] + level[NEXT] - level[FIRST]
        is_done = level[NEXT] == level[END]
        # The first walk always runs to its end, so that there is a result.
        is_spent = departures > allowed or depth == MAX_DEPTH or (nodes_left <= 0 < allowed)
        if is_done or is_spent:
            is_complete &= is_done
            for i in range(level[FIRST], level[NEXT]):
                if board.moves[i] >= 0:
                    board.is_locked[board.moves[i]] = False
            depth -= 1
            continue
        bring_best_forward(board, level[NEXT], level[END])
        branch = board.moves[level[NEXT]]
        level[NEXT] += 1
        seed = seed_count + 2 * depth
        trail.seeds[seed] = trail.seeds[seed + 1] = -1
        if branch >= 0:  # once tried and undone, it stays locked in its former position
            board.is_locked[branch], level[OPERATED] = True, branch
            trail.seeds[seed], trail.seeds[seed + 1] = (
                wiring.from_bus[branch],
                wiring.to_bus[branch],
            )
            switch(wiring, state, branch)
        depth, nodes_left = depth + 1, nodes_left - 1
        levels[depth, FIRST], levels[depth, DEPARTURES] = level[END], departures
        levels[depth, OPERATIONS] = level[OPERATIONS] + (branch >= 0)
        _expand(wiring, state, board, trail, seed_count, depth)
    return is_complete, nodes_left


@inner_kernel
def _expand(
    wiring: Wiring, state: State, board: Board, trail: Trail, seed_count: int, depth: int
) -> None:
    """Stack the moves from this state; none if it cannot lead to a better one."""
    level = trail.levels[depth]
    top = level[NEXT] = level[END] = level[FIRST]
    level[OPERATED] = -1
    dark_count, lost, islands = survey(wiring, state, board, trail.seeds, seed_count + 2 * depth)
    operations = level[OPERATIONS] + islands
    if not _beats(lost, operations, trail.best):
        return
    solve_stale(wiring, state)
    kind, bus = _worst_fault(wiring, state, trail, seed_count + 2 * depth)
    level[FAULT] = kind
    level[FAULT_AT] = bus if kind == CAPACITY else state.fault_bus[bus]
    if kind == CURRENT:
        level[FAULT_AT] = state.parent_branch[level[FAULT_AT]]
    may_add = kind != NO_FAULT and not wiring.is_one_way
    if may_add and _beats(lost, operations + (islands == 0), trail.best):
        top, may_take_over = push_additions(wiring, state, board, bus, kind, top)
        level[END] = top
        if may_take_over and _beats(lost, operations + 2, trail.untried):  # one opens, one closes
            trail.untried[0], trail.untried[1] = lost, operations + 2
    if not _beats(lost, operations + (kind != NO_FAULT), trail.best):
        return
    if kind == CAPACITY:
        excess = substation_excess(wiring, state, bus)
        for link in range(wiring.link_start[bus], wiring.link_start[bus + 1]):
            if state.is_closed[wiring.link_branch[link]]:
                top = push_openings(wiring, state, board, wiring.link_bus[link], kind, excess, top)
    elif kind != NO_FAULT:
        top = push_openings(wiring, state, board, bus, kind, state.excess[bus], top)
    elif islands > 0:
        board.moves[top], board.moves[top + 1] = best_tie(wiring, state, board, dark_count), -1
        board.scores[top] = board.scores[top + 1] = 0.0
        top += 2
    else:
        _keep(trail, depth, lost)
    level[END] = top


@inner_kernel
def _beats(lost: float, operations: float, rival: Floats) -> bool:
    if lost == math.inf or abs(lost - rival[0]) > NEGLIGIBLE:
        return bool(lost < rival[0])
    return bool(operations < rival[1])


@inner_kernel
def _keep(trail: Trail, depth: int, lost: float) -> None:
    trail.best[0], trail.best[1] = lost, trail.levels[depth, OPERATIONS]
    trail.best[2] = NO_FAULT
    for i in range(depth):
        level = trail.levels[i]
        if level[OPERATED] >= 0:
            trail.best_operations[level[OPERATIONS]] = level[OPERATED]
        if level[FAULT] != NO_FAULT:
            trail.best[2], trail.best[3] = level[FAULT], level[FAULT_AT]


@inner_kernel
def _worst_fault(wiring: Wiring, state: State, trail: Trail, seed_count: int) -> tuple[int, int]:
    """A violation's kind, with its feeder's head or its substation. Feeders come first."""
    overloaded = -1
    for i in range(seed_count):
        head = state.head[trail.seeds[i]] if trail.seeds[i] >= 0 else -1
        if head >= 0:
            if state.fault[head] != NO_FAULT:
                return int(state.fault[head]), int(head)
            source = head if wiring.is_source[head] else state.parent[head]
            if substation_excess(wiring, state, source) > 0:
                overloaded = source
    return (CAPACITY, int(overloaded)) if overloaded >= 0 else (NO_FAULT, -1)

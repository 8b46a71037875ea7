"""From a broken limit to the choices that could mend it.

A conflict lists buses, each after its parent, that cannot all keep their feeding lines. Choice i
roots the buses before bus i and opens the line that feeds it, so no state is under two of them.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints, Records
from planning.compiled import inline_kernel, inner_kernel
from planning.restoration.switching.best_case import is_beyond_help
from planning.restoration.switching.board import Board, must_be_fed, toggle
from planning.restoration.switching.islands import spare_behind
from planning.restoration.switching.state import (
    CAPACITY,
    CURRENT,
    OVERVOLTAGE,
    State,
    set_entry,
    substation_excess,
)
from planning.restoration.switching.wiring import Wiring

KEEP_ALL = -1  # stands for the choice that roots every bus of the list and opens nothing
NO_CHOICE = math.inf
_LAST_RESORT = 1e6  # the score of a choice that is not known to help
_FIRST = 1e30  # in the order of a conflict
# Of a bus and all that hangs from it. The load is apparent power; `wanted` is that with a stake.
_PART = np.dtype(
    [(name, float) for name in ("load", "wanted", "stake", "relief", "own_relief", "spare", "rank")]
    + [("place", np.int64)]
    + [
        (name, bool)
        for name in ("has_tie", "has_exit", "on_path", "matters", "is_bound", "is_held")
    ],
    align=True,
)


class Choices(NamedTuple):
    """The conflicts of all levels on one stack, and work arrays."""

    bus: Ints
    score: Floats  # the lowest is tried first
    parts: Records  # per bus
    scope: Ints  # the buses of the feeder or substation, each after its parent
    heap: Ints
    gains_before: Ints  # this and the rest per entry of the circuit
    has_exit: Flags
    u_end: Floats


def empty_choices(wiring: Wiring) -> Choices:
    buses = len(wiring.is_source)
    scope, heap, gains_before = np.zeros((3, buses), np.int64)
    stack = np.zeros(30 * buses + 1000, np.int64), np.zeros(30 * buses + 1000)
    work = np.zeros(buses, np.bool_), np.zeros(buses)
    return Choices(*stack, np.zeros(buses, _PART), scope, heap, gains_before, *work)


@inline_kernel
def push_conflict(
    wiring: Wiring,
    state: State,
    board: Board,
    choices: Choices,
    at: int,
    kind: int,
    may_open: bool,
    top: int,
) -> int:
    """For the limit of this feeder head or substation. Returns the stack's new top."""
    tally, parts = board.tally[0], choices.parts
    source = at if kind == CAPACITY else state.parent[at]
    excess = substation_excess(wiring, state, at) if kind == CAPACITY else state.excess[at]
    scope_size = _weigh_parts(wiring, state, board, choices, at, kind)
    size, rooted = _put_in_order(wiring, state, board, choices, scope_size)
    guess, relief = size, 0.0
    while guess > rooted and relief + parts[state.members[guess - 1]]["own_relief"] < excess:
        guess, relief = guess - 1, relief + parts[state.members[guess - 1]]["own_relief"]
    likely, end = _shortest(wiring, state, choices, source, rooted, size, guess)
    tally["counts_on_exports"] |= not wiring.is_one_way
    keeps_all, end = end > size and not wiring.is_one_way, min(end, size)
    _note_proof(wiring, state, board, choices, scope_size, end)
    if keeps_all and rooted == size:
        return _push_exit(wiring, state, board, choices, source, kind, size, top)
    for i in range(rooted, end):
        bus = state.members[i]
        part, branch, score = parts[bus], state.parent_branch[bus], NO_CHOICE
        if not part["is_bound"] and (may_open or _is_closed_tie(board, branch)):
            # What is still over the limit, and what would be over it elsewhere or left dark.
            left = max(excess - part["relief"], 0.0) * part["load"] / max(part["relief"], 1e-12)
            moved = max(part["wanted"] - part["spare"], 0.0) * (
                1.5 if part["stake"] == math.inf else 1
            )
            score = 1.3 * left + moved + 0.05 * part["load"] - 1e-9 * i
            if i >= likely or part["relief"] <= 0:
                score = 2 * _LAST_RESORT + i
        choices.bus[top], choices.score[top] = bus, score
        top += 1
    if keeps_all:
        choices.bus[top], choices.score[top] = KEEP_ALL, _LAST_RESORT
        top += 1
    return top


@inner_kernel
def push_path(
    wiring: Wiring, state: State, board: Board, choices: Choices, bus: int, top: int
) -> int:
    """The choices that settle how this live bus is fed: as now, or with a line of its path open."""
    end, above = top, bus
    while not board.is_rooted[above]:
        end, above = end + 1, state.parent[above]
    for i in range(end - 1, top - 1, -1):
        branch = state.parent_branch[bus]
        may_open = _is_closed_tie(board, branch) or not board.tally[0]["is_local"]
        choices.bus[i], bus = bus, state.parent[bus]
        choices.score[i] = end - i if wiring.is_switchable[branch] and may_open else NO_CHOICE
    choices.bus[end], choices.score[end] = KEEP_ALL, 0.0
    return end + 1


@inline_kernel
def _is_closed_tie(board: Board, branch: int) -> bool:
    """For a closed branch."""
    is_changed = False
    for i in range(board.tally[0]["changed"]):
        is_changed |= board.changed[i] == branch
    return is_changed


@inner_kernel
def _weigh_parts(
    wiring: Wiring, state: State, board: Board, choices: Choices, at: int, kind: int
) -> int:
    """List the scope, fill in its `parts`, and return its size."""
    parts, scope = choices.parts, choices.scope
    scope[0], read, size = at, 0, 1
    while read < size:
        bus = scope[read]
        part, read = parts[bus], read + 1
        part["has_tie"], part["on_path"], part["spare"] = False, False, 0.0
        for link in range(wiring.link_start[bus], wiring.link_start[bus + 1]):
            branch, other = wiring.link_branch[link], wiring.link_bus[link]
            if not state.is_closed[branch]:
                board.is_seen[branch] = True
                part["has_tie"] |= not board.is_locked[branch]
                if not board.is_locked[branch] and state.head[other] >= 0:
                    part["spare"] = max(part["spare"], spare_behind(wiring, state, branch, other))
            elif branch != state.parent_branch[bus]:
                scope[size] = other
                size += 1
    bus = at if kind == CAPACITY else state.fault_bus[at]
    while not wiring.is_source[bus]:
        parts[bus]["on_path"], bus = True, state.parent[bus]
    for i in range(size):  # the relief for each unit of load taken off the bus
        bus = scope[i]
        part, branch = parts[bus], state.parent_branch[bus]
        above = parts[state.parent[bus]]["relief"] if i else 0.0
        if kind == CAPACITY:
            part["relief"] = 1.0
        elif kind == CURRENT:
            part["relief"] = 1.0 if bus == state.fault_bus[at] else max(above, 1e-4)
        else:
            part["relief"] = (
                above + (1.8 * wiring.r[branch] + 0.9 * wiring.x[branch]) * part["on_path"]
            )
    for i in range(size):
        bus = scope[i]
        part, load = parts[bus], math.sqrt(wiring.p[bus] ** 2 + wiring.q[bus] ** 2)
        part["matters"] = part["relief"] > 1e-4
        part["relief"] *= _export(wiring, state, bus) if kind == OVERVOLTAGE else load
        part["own_relief"] = part["relief"]
        part["load"], part["wanted"] = load, load * (board.stake[bus] > 0)
        part["stake"], part["has_exit"] = board.stake[bus], part["has_tie"]
    for i in range(size - 1, -1, -1):
        bus = scope[i]
        part = parts[bus]
        is_captive = not part["has_exit"] and must_be_fed(board, part["stake"])
        is_captive |= part["stake"] == math.inf and board.tally[0]["is_local"]
        part["is_bound"] = is_captive or not wiring.is_switchable[state.parent_branch[bus]]
        part["rank"] = part["relief"] * (1.0 if part["wanted"] > 0 else 1e-3)
        if board.is_rooted[bus]:
            part["rank"] = 3 * _FIRST
        elif part["on_path"] or (part["is_bound"] and part["matters"]):
            part["rank"] = _FIRST * (1 + part["is_bound"])
        if i:
            above = parts[state.parent[bus]]
            above["load"] += part["load"]
            above["wanted"] += part["wanted"]
            above["stake"] += part["stake"]
            above["relief"] += part["relief"]
            above["spare"] = max(above["spare"], part["spare"])
            above["has_exit"] |= part["has_exit"]
    return size


@inline_kernel
def _export(wiring: Wiring, state: State, bus: int) -> float:
    """Roughly what a bus and its line give, active and reactive together."""
    reactive = wiring.banks[bus] + 2.0 * wiring.charging[state.parent_branch[bus]] - wiring.q[bus]
    return float(reactive - wiring.p[bus])


@inner_kernel
def _put_in_order(
    wiring: Wiring, state: State, board: Board, choices: Choices, scope_size: int
) -> tuple[int, int]:
    """Fill the circuit, highest rank first but parents before children, so that a short start of
    it breaks the limit. Returns its size and the number of rooted entries, which lead it."""
    parts, heap, size, rooted = choices.parts, choices.heap, 0, 0
    for i in range(scope_size):
        parts[choices.scope[i]]["place"] = scope_size
    heap[0], waiting = choices.scope[0], 1
    while waiting:
        bus, waiting = heap[0], waiting - 1
        _sift_down(heap, waiting, parts)
        part = parts[bus]
        if not wiring.is_source[bus]:
            if wiring.is_one_way and part["load"] == 0 and not part["on_path"]:
                continue
            above = -1 if state.head[bus] == bus else parts[state.parent[bus]]["place"]
            part["place"], state.members[size], state.circuit.parent[size] = size, bus, above
            set_entry(wiring, state, size, bus)
            # An entry may gain through a tie, or through a child that is left out.
            choices.gains_before[size] = scope_size + 1 if part["has_tie"] else 0
            if above >= 0:
                choices.gains_before[above] = max(choices.gains_before[above], size + 1)
            size, rooted = size + 1, rooted + board.is_rooted[bus]
        for link in range(wiring.link_start[bus], wiring.link_start[bus + 1]):
            branch, child = wiring.link_branch[link], wiring.link_bus[link]
            if state.is_closed[branch] and branch != state.parent_branch[bus]:
                i, waiting = waiting, waiting + 1
                while i and parts[heap[(i - 1) // 2]]["rank"] < parts[child]["rank"]:
                    heap[i], i = heap[(i - 1) // 2], (i - 1) // 2
                heap[i] = child
    return size, rooted


@inline_kernel
def _sift_down(heap: Ints, size: int, parts: Records) -> None:
    """Close the gap at the top with the bus that lies just past the heap's end."""
    bus, i = heap[size], 0
    while 2 * i + 1 < size:
        child = 2 * i + 1
        if child + 1 < size and parts[heap[child + 1]]["rank"] > parts[heap[child]]["rank"]:
            child += 1
        if parts[heap[child]]["rank"] <= parts[bus]["rank"]:
            break
        heap[i], i = heap[child], child
    heap[i] = bus


@inline_kernel
def _shortest(
    wiring: Wiring, state: State, choices: Choices, source: int, low: int, size: int, guess: int
) -> tuple[int, int]:
    """The fewest entries, from `low` up, that break a limit by themselves, and the fewest that do
    whatever they gain. Either is `size` + 1 if there are none. Steps double away from the guess."""
    gains, has_exit, u_end = choices.gains_before, choices.has_exit, choices.u_end
    alone = high = size + 1
    for attempt in range(1 if wiring.is_one_way or not wiring.is_inductive else 2):
        high, step = size + 1, 1
        while low < high:
            guess = min(max(guess, low), high - 1)
            if is_beyond_help(wiring, state, source, guess, gains, attempt > 0, has_exit, u_end):
                high, guess = guess, max(guess - step, (low + guess) // 2)
            else:
                low, guess = guess + 1, min(guess + step, (guess + high) // 2)
            step *= 2
        alone, low, guess = min(alone, high), min(high, size), high
    return alone, high if wiring.is_inductive else size + 1


@inline_kernel
def _note_proof(
    wiring: Wiring,
    state: State,
    board: Board,
    choices: Choices,
    scope_size: int,
    end: int,
) -> None:
    """The conflict rests on its lines, and on the lack of routes to what it takes as captive."""
    for i in range(scope_size):
        bus = choices.scope[i]
        part = choices.parts[bus]
        is_listed = part["place"] < end
        if is_listed:
            board.in_proof[state.parent_branch[bus]] = True
        is_captive = is_listed and not board.is_rooted[bus] and part["is_bound"]
        part["is_held"] = is_captive or (i > 0 and choices.parts[state.parent[bus]]["is_held"])
        if part["is_held"] or not wiring.is_one_way:
            for link in range(wiring.route_start[bus], wiring.route_start[bus + 1]):
                board.in_proof[wiring.route_branch[link]] = True


@inline_kernel
def _push_exit(
    wiring: Wiring,
    state: State,
    board: Board,
    choices: Choices,
    source: int,
    kind: int,
    size: int,
    top: int,
) -> int:
    """Nothing here may open, so only what a tie brings in can mend the limit. Settle one tie."""
    live = -1
    for i in range(size + (kind == CAPACITY)):
        bus = state.members[i] if i < size else source
        for link in range(wiring.link_start[bus], wiring.link_start[bus + 1]):
            branch, other = wiring.link_branch[link], wiring.link_bus[link]
            if board.is_locked[branch] or board.is_rooted[other]:
                continue
            if state.head[other] < 0:
                board.tie_stake[branch] = 0.0
                toggle(wiring, state, board, branch)
                return push_path(wiring, state, board, choices, other, top)
            live = other
    return top if live < 0 else push_path(wiring, state, board, choices, live, top)

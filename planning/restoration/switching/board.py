"""What the search has decided so far, how to take it back, and its work arrays."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints, Records
from planning.compiled import inline_kernel, inner_kernel
from planning.restoration.switching.state import State, switch
from planning.restoration.switching.wiring import Wiring

NEGLIGIBLE = 1e-7  # of what is at stake
_LENGTHS = ("seeds", "changed", "switched", "rooted", "dark", "islands")  # of the board's lists
TALLY = np.dtype(
    [(name, np.int64) for name in (*_LENGTHS, "stamp", "max_operations", "nodes_left")]
    + [("fault", np.int64), ("fault_at", np.int64)]  # the limit that last shaped the best state
    + [("best_lost", float), ("best_operations", float), ("beyond_reach", float)]
    + [(name, bool) for name in ("is_found", "stops_at_first", "is_local", "counts_on_exports")]
)


class Board(NamedTuple):
    """A rooted bus keeps its path to its substation, and a locked line stays open, from here on.

    All else is tentative: lines that were closed still are, and ties close as they seem best.
    """

    tally: Records  # one record
    stake: Floats  # per bus: what leaving it dark counts for; inf where that is barred
    is_rooted: Flags
    is_locked: Flags
    is_seen: Flags  # per branch: an open line that the search has looked at
    in_proof: Flags  # per branch: its conductor, or that it is not on offer, ruled a state out
    seeds: Ints  # buses at which the start may be dark or beyond a limit
    changed: Ints  # the branches that are not as at the start
    switched: Ints  # every operation, in order
    rooted: Ints
    tie_stake: Floats  # per closed tie: that of the island which it feeds
    mark: Ints  # per bus: the stamp of the last walk through the network that met it
    dark: Ints
    island: Ints  # per dark bus
    island_stake: Floats  # -1 where no tie should be closed


def empty_board(wiring: Wiring) -> Board:
    buses, branches = len(wiring.is_source), len(wiring.from_bus)
    rooted, mark, dark, island = np.zeros((4, buses), np.int64)
    is_locked, is_seen, in_proof = np.zeros((3, branches), bool)
    return Board(
        tally=np.zeros(1, TALLY),
        stake=np.zeros(buses),
        is_rooted=wiring.is_source.copy(),
        is_locked=is_locked,
        is_seen=is_seen,
        in_proof=in_proof,
        seeds=np.zeros(buses + 6 * branches + 1, np.int64),
        changed=np.zeros(branches, np.int64),
        switched=np.zeros(10 * branches + 1000, np.int64),
        rooted=rooted,
        tie_stake=np.zeros(branches),
        mark=mark,
        dark=dark,
        island=island,
        island_stake=np.zeros(buses),
    )


@inner_kernel
def toggle(wiring: Wiring, state: State, board: Board, branch: int) -> None:
    tally = board.tally[0]
    board.switched[tally["switched"]] = branch
    tally["switched"] += 1
    switch(wiring, state, branch)
    _note_change(board, branch)


@inner_kernel
def toggle_back(wiring: Wiring, state: State, board: Board, height: int) -> None:
    """Undo all but the first `height` operations."""
    tally = board.tally[0]
    while tally["switched"] > height:
        tally["switched"] -= 1
        switch(wiring, state, board.switched[tally["switched"]])
        _note_change(board, board.switched[tally["switched"]])


@inline_kernel
def _note_change(board: Board, branch: int) -> None:
    tally, kept = board.tally[0], 0
    for i in range(tally["changed"]):
        if board.changed[i] != branch:
            board.changed[kept] = board.changed[i]
            kept += 1
    if kept == tally["changed"]:
        board.changed[kept] = branch
        kept += 1
    tally["changed"] = kept


@inline_kernel
def touched(wiring: Wiring, board: Board, number: int) -> int:
    """The seeds, and then both ends of each changed branch."""
    seeds = board.tally[0]["seeds"]
    if number < seeds:
        return int(board.seeds[number])
    branch = board.changed[(number - seeds) // 2]
    return int(wiring.to_bus[branch] if (number - seeds) % 2 else wiring.from_bus[branch])


@inline_kernel
def touched_count(board: Board) -> int:
    return int(board.tally[0]["seeds"] + 2 * board.tally[0]["changed"])


@inline_kernel
def fed_by(wiring: Wiring, state: State, branch: int) -> int:
    """The downstream end of a closed and live branch."""
    one = wiring.from_bus[branch]
    return int(one if state.parent_branch[one] == branch else wiring.to_bus[branch])


@inline_kernel
def is_worse(lost: float, rival: float) -> bool:
    """By more than rounding. Darkening what is barred is worse than anything."""
    return lost == math.inf or lost > rival + NEGLIGIBLE + 1e-14 * rival


@inline_kernel
def beats_best(board: Board, lost: float, operations: int) -> bool:
    tally = board.tally[0]
    if operations > tally["max_operations"] or is_worse(lost, tally["best_lost"]):
        return False
    return bool(operations < tally["best_operations"] or is_worse(tally["best_lost"], lost))


@inline_kernel
def must_be_fed(board: Board, stake: float) -> bool:
    """No state that leaves this much dark, besides what is beyond reach, is as good as the best."""
    return is_worse(board.tally[0]["beyond_reach"] + stake, board.tally[0]["best_lost"])

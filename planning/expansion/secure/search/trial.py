"""A switching being tried: from the normal state, after one outage or after none."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.compiled import inline_kernel, inner_kernel
from planning.expansion.secure.search.layout import Layout, toggle

MAX_OPERATIONS = 95
OPERATIONS, BEST, TRIPPED, CUT_OFF, USE, WEAKENED_AT, CAP, REQUIRED = range(8)


class Trial(NamedTuple):
    is_locked: Flags  # per branch
    switching_price: Floats  # per branch: of having it the other way than in the normal state
    operations: Ints  # the branches that are now the other way
    best: Ints  # those of the best switching so far
    tripped: Ints  # the closed branches that the outage takes out
    cut_off: Ints  # the buses that may stay dark
    is_cut_off: Flags
    owed: Floats  # per bus that is cut off: its load, unless that is exempt
    counts: Ints  # the lengths of the four lists, and the other figures named above
    move: Ints
    mark: Flags
    max_unserved: float


def trial_of(layout: Layout, use: int, cap: int, max_unserved: float) -> Trial:
    buses, branches = len(layout.head), len(layout.closed)
    counts = np.array([0, 0, 0, 0, use, -1, cap, layout.is_required.sum()], np.int64)
    operations, best, move = np.zeros((3, 2 * MAX_OPERATIONS), np.int64)
    return Trial(
        is_locked=np.zeros(branches, bool),
        switching_price=np.zeros(branches),
        operations=operations,
        best=best,
        tripped=np.zeros(branches, np.int64),
        cut_off=np.zeros(buses, np.int64),
        is_cut_off=np.zeros(buses, bool),
        owed=np.zeros(buses),
        counts=counts,
        move=move,
        mark=np.zeros(buses, bool),
        max_unserved=max_unserved,
    )


@inline_kernel
def flip(branches: Ints, length: int, branch: int) -> int:
    """Add the branch to the list, or take it off if it is there; return the new length."""
    for i in range(length):
        if branches[i] == branch:
            branches[i] = branches[length - 1]
            return length - 1
    branches[length] = branch
    return length + 1


@inline_kernel
def is_operated(trial: Trial, branch: int) -> bool:
    found = False
    for i in range(trial.counts[OPERATIONS]):
        found |= trial.operations[i] == branch
    return found


@inner_kernel
def operate(layout: Layout, trial: Trial, branches: Ints, first: int, end: int) -> bool:
    """False, with nothing changed, if that would close a loop."""
    if not toggle(layout, branches, first, end):
        return False
    for i in range(first, end):
        trial.counts[OPERATIONS] = flip(trial.operations, trial.counts[OPERATIONS], branches[i])
    return True


@inner_kernel
def switch_to(layout: Layout, trial: Trial, operations: Ints, length: int) -> bool:
    """Have just these branches the other way; False, with nothing changed, if that cannot be."""
    changes = trial.counts[OPERATIONS]
    for i in range(changes):
        trial.move[i] = trial.operations[i]
    for i in range(length):
        if trial.is_locked[operations[i]]:
            return False
        changes = flip(trial.move, changes, operations[i])
    if not toggle(layout, trial.move, 0, changes):
        return False
    for i in range(length):
        trial.operations[i] = operations[i]
    trial.counts[OPERATIONS] = length
    return True


@inner_kernel
def keep_as_best(trial: Trial) -> None:
    trial.counts[BEST] = trial.counts[OPERATIONS]
    for i in range(trial.counts[BEST]):
        trial.best[i] = trial.operations[i]

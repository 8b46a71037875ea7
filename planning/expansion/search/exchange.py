"""A spanning forest, and the branch exchange that turns it into a neighbouring one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Ints
from planning.compiled import inline_kernel, inner_kernel
from planning.expansion.feeders.tree import Tree
from planning.expansion.grid import Grid
from planning.expansion.tuning import TUNING

MAX_EXCHANGES = TUNING.annealing.max_exchanges
NEAR_CUT_CHANCE = TUNING.annealing.near_cut_chance
CHANGES, TOUCHED, STAMP, RECEIVER, RESTRUNG, SKIPPED_BEFORE = range(6)


class Span(NamedTuple):
    """Every reachable bus hangs from a substation, junctions too; a journal undoes a move."""

    parent: Ints  # -1 at substations and at buses out of reach
    parent_branch: Ints
    movable: Ints  # the links that may be closed, each towards the bus that it would feed
    counters: Ints
    journal: Ints  # rows of bus, former parent, former branch
    touched: Ints  # the buses that were or are the head of a changed feeder
    mark: Ints
    path: Ints
    skipped: Ints  # per branch: cheap options passed over, to save losses where capacity is short
    keys: Ints  # per option: a random number; their XOR names a feeder


def span_of(parent: Ints, parent_branch: Ints, movable: Ints, skipped: Ints, keys: Ints) -> Span:
    buses = len(parent)
    counters, touched = np.zeros(6, np.int64), np.zeros(3 * MAX_EXCHANGES, np.int64)
    journal = np.zeros((MAX_EXCHANGES * buses, 3), np.int64)
    mark, path = np.zeros((2, buses), np.int64)
    return Span(
        parent, parent_branch, movable, counters, journal, touched, mark, path, skipped, keys
    )


@inline_kernel
def is_head(grid: Grid, span: Span, bus: int) -> bool:
    return bool(span.parent[bus] >= 0 and grid.is_substation[span.parent[bus]])


@inline_kernel
def _touch(span: Span, bus: int) -> None:
    for i in range(span.counters[TOUCHED]):
        if span.touched[i] == bus:
            return
    span.touched[span.counters[TOUCHED]] = bus
    span.counters[TOUCHED] += 1


@inner_kernel
def exchange(grid: Grid, span: Span, link: int) -> bool:
    """Close the link and open a branch above the bus that it feeds; False if none can be."""
    branch, fed = grid.link_branch[link], grid.link_bus[link]
    feeding = grid.from_bus[branch] + grid.to_bus[branch] - fed
    if span.parent_branch[fed] == branch or span.parent_branch[feeding] == branch:
        return False
    span.counters[STAMP] += 1
    receiver, bus = fed, feeding
    while span.parent[bus] >= 0:
        span.mark[bus] = span.counters[STAMP]
        receiver, bus = bus, span.parent[bus]
    giver, bus, length = fed, fed, 0
    while span.parent[bus] >= 0 and span.mark[bus] != span.counters[STAMP]:
        if not grid.is_forced[span.parent_branch[bus]]:
            span.path[length] = bus
            length += 1
        giver, bus = bus, span.parent[bus]
    if length == 0:
        return False
    _touch(span, receiver)
    if span.parent[bus] < 0:
        _touch(span, giver)
    span.counters[RECEIVER] = receiver
    draw = np.random.random()
    reach = min(length, 2) if np.random.random() < NEAR_CUT_CHANCE else length
    cut = span.path[int(draw * reach)]
    while True:
        former_parent, former_branch = span.parent[fed], span.parent_branch[fed]
        row = span.counters[CHANGES]
        span.journal[row, 0], span.journal[row, 1] = fed, former_parent
        span.journal[row, 2] = former_branch
        span.counters[CHANGES] += 1
        span.parent[fed], span.parent_branch[fed] = feeding, branch
        if fed == cut:
            return True
        feeding, fed, branch = fed, former_parent, former_branch


@inner_kernel
def pass_load_on(grid: Grid, span: Span, tree: Tree) -> bool:
    """Follow an exchange with one that takes load off the feeder that has just gained some."""
    size = _walk_feeder(grid, span, tree, span.counters[RECEIVER])
    chosen, seen = -1, 0
    for i in range(size):
        bus = tree.bus[i]
        for link in range(grid.link_start[bus], grid.link_start[bus + 1]):
            branch, other = grid.link_branch[link], grid.link_bus[link]
            is_open = branch != span.parent_branch[bus] and branch != span.parent_branch[other]
            if is_open and span.parent[other] >= 0:
                seen += 1
                if np.random.random() * seen < 1.0:
                    chosen = link
    if chosen < 0:
        return False
    back = grid.link_start[grid.link_bus[chosen]]
    while grid.link_branch[back] != grid.link_branch[chosen]:
        back += 1
    return exchange(grid, span, back)


@inner_kernel
def restring(grid: Grid, span: Span) -> bool:
    """Change the cheapest conductor allowed on some closed branch; False if it has no other."""
    bus = int(np.random.random() * len(span.parent))
    branch = span.parent_branch[bus]
    count = grid.option_start[branch + 1] - grid.option_start[branch] if branch >= 0 else 0
    if count < 2:
        return False
    span.counters[RESTRUNG], span.counters[SKIPPED_BEFORE] = branch, span.skipped[branch]
    span.skipped[branch] = (
        span.skipped[branch] + 1 + int(np.random.random() * (count - 1))
    ) % count
    while not is_head(grid, span, bus):
        bus = span.parent[bus]
    _touch(span, bus)
    return True


@inline_kernel
def begin_move(span: Span) -> None:
    span.counters[CHANGES] = span.counters[TOUCHED] = 0
    span.counters[RESTRUNG] = -1


@inline_kernel
def confirm(grid: Grid, span: Span) -> None:
    for row in range(span.counters[CHANGES]):
        branch = span.journal[row, 2]
        one, other = grid.from_bus[branch], grid.to_bus[branch]
        if span.parent_branch[one] != branch and span.parent_branch[other] != branch:
            span.skipped[branch] = 0


@inline_kernel
def undo(span: Span) -> None:
    if span.counters[RESTRUNG] >= 0:
        span.skipped[span.counters[RESTRUNG]] = span.counters[SKIPPED_BEFORE]
    for row in range(span.counters[CHANGES] - 1, -1, -1):
        bus = span.journal[row, 0]
        span.parent[bus], span.parent_branch[bus] = span.journal[row, 1], span.journal[row, 2]


@inline_kernel
def _walk_feeder(grid: Grid, span: Span, tree: Tree, head: int) -> int:
    tree.bus[0], tree.circuit.parent[0] = head, -1
    read, size = 0, 1
    while read < size:
        bus = tree.bus[read]
        tree.spare[read] = grid.is_required[bus]
        for link in range(grid.link_start[bus], grid.link_start[bus + 1]):
            if span.parent_branch[grid.link_bus[link]] == grid.link_branch[link]:
                tree.bus[size], tree.circuit.parent[size] = grid.link_bus[link], read
                size += 1
        read += 1
    return size


@inner_kernel
def gather_feeder(grid: Grid, span: Span, tree: Tree, head: int) -> tuple[int, int]:
    """Copy a feeder, less its needless dead ends, into `tree`; return size and key."""
    size = _walk_feeder(grid, span, tree, head)
    parent, place = tree.circuit.parent, tree.spare
    for i in range(size - 1, 0, -1):
        place[parent[i]] |= place[i]
    kept = key = 0
    for i in range(size):
        stays = grid.stays_closed[span.parent_branch[tree.bus[i]]] and (
            i == 0 or place[parent[i]] >= 0
        )
        if not (place[i] or stays):
            place[i] = -1
        else:
            place[i] = kept
            tree.bus[kept] = tree.bus[i]
            parent[kept] = place[parent[i]] if i else -1
            tree.branch[kept] = span.parent_branch[tree.bus[i]]
            tree.skipped[kept] = span.skipped[tree.branch[kept]]
            key ^= span.keys[grid.option_start[tree.branch[kept]] + tree.skipped[kept]]
            kept += 1
    return kept, key

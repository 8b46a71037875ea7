"""A spanning forest for each stage, and branch exchanges that are made in several at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Ints
from planning.compiled import inline_kernel, inner_kernel
from planning.expansion.feeders.tree import Tree
from planning.expansion.grid import Grid
from planning.expansion.tuning import TUNING

MAX_EXCHANGES = TUNING.staged_search.max_exchanges
CHANGES, TOUCHED, STAMP = range(3)


class Odds(NamedTuple):
    every_stage: float  # that a move is made in all stages, not in a run of them
    near_cut: float  # that it moves at most two buses and what hangs from them
    chain: float  # that another exchange passes load on
    resize: float  # that it only sizes a bus's feeders anew


class Forests(NamedTuple):
    """Every reachable bus hangs from a substation, junctions too; a journal undoes a move."""

    parent: Ints  # per stage and bus; -1 at substations and at buses out of reach
    parent_branch: Ints
    is_live: Flags  # per stage and bus: a source, or within reach of one
    counters: Ints
    journal: Ints  # rows of stage, bus, former parent, former branch
    touched: Ints  # rows of stage and bus that was or is the head of a changed feeder
    mark: Ints
    path: Ints


def forests_of(parent: Ints, parent_branch: Ints, is_live: Flags) -> Forests:
    journal = np.zeros((MAX_EXCHANGES * parent.size, 4), np.int64)
    counters, touched = np.zeros(3, np.int64), np.zeros((parent.size, 2), np.int64)
    mark, path = np.zeros((2, parent.shape[1]), np.int64)
    return Forests(parent, parent_branch, is_live, counters, journal, touched, mark, path)


@inline_kernel
def _below(count: int) -> int:
    return int(np.random.random() * count)


@inline_kernel
def touch(forests: Forests, stage: int, head: int) -> int:
    """Its row among the touched."""
    count = forests.counters[TOUCHED]
    for row in range(count):
        if forests.touched[row, 0] == stage and forests.touched[row, 1] == head:
            return row
    forests.touched[count, 0], forests.touched[count, 1] = stage, head
    forests.counters[TOUCHED] += 1
    return int(count)


@inline_kernel
def _head_of(forests: Forests, stage: int, bus: int) -> int:
    while forests.parent[stage, forests.parent[stage, bus]] >= 0:
        bus = forests.parent[stage, bus]
    return bus


@inline_kernel
def _can_close(forests: Forests, stage: int, branch: int, feeding: int, fed: int) -> bool:
    return bool(
        forests.is_live[stage, feeding]
        and forests.parent[stage, fed] >= 0
        and forests.parent_branch[stage, fed] != branch
        and forests.parent_branch[stage, feeding] != branch
    )


@inner_kernel
def _exchange(
    is_forced: Flags,
    forests: Forests,
    stage: int,
    branch: int,
    feeding: int,
    fed: int,
    wanted: int,
    reach: int,
) -> int:
    """Close the branch and open one above the bus that it feeds: `wanted` if that is there, or
    else one of the nearest `reach`. Return the opened branch, or -1."""
    if not _can_close(forests, stage, branch, feeding, fed):
        return -1
    parent, parent_branch = forests.parent[stage], forests.parent_branch[stage]
    forests.counters[STAMP] += 1
    receiver, bus = fed, feeding
    while parent[bus] >= 0:
        forests.mark[bus] = forests.counters[STAMP]
        receiver, bus = bus, parent[bus]
    giver, bus, length, cut = fed, fed, 0, -1
    while parent[bus] >= 0 and forests.mark[bus] != forests.counters[STAMP]:
        if not is_forced[parent_branch[bus]]:
            forests.path[length] = bus
            length += 1
            cut = bus if parent_branch[bus] == wanted else cut
        giver, bus = bus, parent[bus]
    if cut < 0:
        if min(length, reach) == 0:
            return -1
        cut = forests.path[_below(min(length, reach))]
    touch(forests, stage, receiver)
    if parent[bus] < 0:
        touch(forests, stage, giver)
    while True:
        former_parent, former_branch = parent[fed], parent_branch[fed]
        row = forests.journal[forests.counters[CHANGES]]
        row[0], row[1], row[2], row[3] = stage, fed, former_parent, former_branch
        forests.counters[CHANGES] += 1
        parent[fed], parent_branch[fed] = feeding, branch
        if fed == cut:
            return int(former_branch)
        feeding, fed, branch = fed, former_parent, former_branch


@inline_kernel
def walk_feeder(grid: Grid, forests: Forests, tree: Tree, stage: int, head: int) -> int:
    tree.bus[0], tree.circuit.parent[0] = head, -1
    read, size = 0, 1
    while read < size:
        bus = tree.bus[read]
        for link in range(grid.link_start[bus], grid.link_start[bus + 1]):
            if forests.parent_branch[stage, grid.link_bus[link]] == grid.link_branch[link]:
                tree.bus[size], tree.circuit.parent[size] = grid.link_bus[link], read
                size += 1
        read += 1
    return size


@inline_kernel
def _way_out(grid: Grid, forests: Forests, tree: Tree, stage: int, bus: int) -> tuple[int, int]:
    """Some open branch that could take load off this bus's feeder, and the bus it would feed."""
    branch, fed, seen = -1, -1, 0
    for i in range(walk_feeder(grid, forests, tree, stage, _head_of(forests, stage, bus))):
        own = tree.bus[i]
        for link in range(grid.link_start[own], grid.link_start[own + 1]):
            if _can_close(forests, stage, grid.link_branch[link], grid.link_bus[link], own):
                seen += 1
                if _below(seen) == 0:
                    branch, fed = grid.link_branch[link], own
    return branch, fed


@inner_kernel
def propose(grid: Grid, forests: Forests, tree: Tree, odds: Odds) -> bool:
    """Make a move, and list the feeders that it touches; False if none was found."""
    stages, buses = forests.parent.shape
    forests.counters[CHANGES] = forests.counters[TOUCHED] = 0
    stage, first, last = _below(stages), 0, stages - 1
    if np.random.random() > odds.every_stage:
        first, last = _below(stage + 1), stage + _below(stages - stage)
    branch, fed = -1, _below(buses)
    for _ in range(0 if np.random.random() < odds.resize else 100):
        link = _below(len(grid.link_bus))
        one, fed = grid.link_branch[link], grid.link_bus[link]
        if _can_close(forests, stage, one, grid.from_bus[one] + grid.to_bus[one] - fed, fed):
            branch = one
            break
    for other in range(stages if branch < 0 else 0):
        if forests.parent[other, fed] >= 0:
            touch(forests, other, _head_of(forests, other, fed))
    for _ in range(MAX_EXCHANGES):
        if branch < 0:
            break
        feeding = grid.from_bus[branch] + grid.to_bus[branch] - fed
        reach = 2 if np.random.random() < odds.near_cut else buses
        cut = _exchange(grid.is_forced, forests, stage, branch, feeding, fed, -1, reach)
        if cut < 0:
            break
        for other in range(first, last + 1):
            if _exchange(grid.is_forced, forests, other, branch, fed, feeding, cut, 0) < 0:
                _exchange(grid.is_forced, forests, other, branch, feeding, fed, cut, _below(3))
        if np.random.random() > odds.chain:
            break
        branch, fed = _way_out(grid, forests, tree, stage, fed)
    return bool(forests.counters[TOUCHED] > 0)


@inline_kernel
def undo(forests: Forests) -> None:
    for at in range(forests.counters[CHANGES] - 1, -1, -1):
        row = forests.journal[at]
        forests.parent[row[0], row[1]], forests.parent_branch[row[0], row[1]] = row[2], row[3]

"""Every feeder that a valid plan can have, by depth-first growth from each substation exit."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.compiled import inline_kernel, inner_kernel, kernel
from planning.control import Control
from planning.expansion.feeders.exact_sizing import least_cost
from planning.expansion.feeders.tree import FeederList, Tree, append_feeder, empty_list, empty_tree
from planning.expansion.grid import Grid
from planning.expansion.tuning import TUNING

DONE, PAUSED, FULL = 0, 1, 2
UNTRIED, TAKEN, LEFT = 0, 1, 2


class Growth(NamedTuple):
    """The state of the search. Each link out of the tree is decided in turn: taken, then left."""

    counters: Ints  # the decision at hand, the number of links met, the size of the tree
    link: Ints  # per decision: a slot of the grid's links
    link_parent: Ints  # per decision: the tree entry that it leaves
    verdict: Ints
    links_before: Ints  # per decision: the number of links met before it was taken
    in_tree: Flags
    waiting: Ints  # per bus: undecided links that lead to it
    children: Ints  # per tree entry
    seen: Ints  # per bus: the stamp of the last flood that reached it
    queue: Ints
    stamp: Ints
    reach: Floats  # per branch: the most apparent power that it can ever deliver
    load: Floats  # per bus: its sure demand, along the network's mean power factor
    carried: Floats  # per tree entry
    may_idle: Flags


def list_feeders(grid: Grid, max_feeders: int, control: Control) -> FeederList | None:
    """All feeders, each with a lower bound on its cost and draw; None if there are too many.

    Feeders are left out only when they provably cannot be in a cheapest plan: those that break a
    limit with any conductors, end in a junction for nothing, or cut other loads off from supply.
    """
    # Bounding a feeder takes many times as long as finding it, so a long list is counted first.
    if max_feeders >= TUNING.partition.counted_from_feeders:
        counter = empty_list(grid, 0, 0)
        if not _grow_all(grid, counter, max_feeders, control):
            return None
    feeders = empty_list(grid, max_feeders, 40 * max_feeders)
    return feeders if _grow_all(grid, feeders, max_feeders, control) else None


def _grow_all(grid: Grid, feeders: FeederList, max_feeders: int, control: Control) -> bool:
    tuning = TUNING.partition
    tree, growth = empty_tree(grid), _empty_growth(grid)
    steps = 0
    slowness = max(1.0, len(grid.is_substation) / tuning.large_buses)
    max_steps = tuning.steps_per_feeder * max_feeders / slowness
    for source in np.flatnonzero(grid.is_substation):
        for link in range(grid.link_start[source], grid.link_start[source + 1]):
            growth.counters[:] = 0, 1, 0
            growth.link[0], growth.link_parent[0], growth.verdict[0] = link, -1, UNTRIED
            growth.waiting[:] = 0
            growth.waiting[grid.link_bus[link]] = 1
            while (outcome := _grow(grid, growth, tree, feeders, tuning.steps_per_call)) != DONE:
                steps += tuning.steps_per_call
                is_many = feeders.length[0] > tuning.found_per_kept * max_feeders
                if outcome == FULL or is_many or steps > max_steps or control.should_stop():
                    return False
    return True


def _empty_growth(grid: Grid) -> Growth:
    buses, branches = len(grid.is_substation), len(grid.from_bus)
    link, link_parent, verdict, links_before = np.zeros((4, 2 * branches + 2), np.int64)
    waiting, children, seen, queue = np.zeros((4, buses), np.int64)
    reach, load = np.zeros(branches), np.zeros(buses)
    if demands := grid.sure_demand():
        condition = max(demands, key=lambda condition: abs(demands[condition].sum()))
        reach, heaviest = grid.reach(condition), demands[condition]
        load = (heaviest * np.exp(-1j * np.angle(heaviest.sum()))).real.clip(0.0)
    return Growth(
        counters=np.zeros(3, np.int64),
        link=link,
        link_parent=link_parent,
        verdict=verdict,
        links_before=links_before,
        in_tree=np.zeros(buses, bool),
        waiting=waiting,
        children=children,
        seen=seen,
        queue=queue,
        stamp=np.zeros(1, np.int64),
        reach=reach,
        load=load,
        carried=np.zeros(buses),
        may_idle=grid.may_idle,
    )


@kernel
def _grow(grid: Grid, growth: Growth, tree: Tree, feeders: FeederList, steps: int) -> int:
    at, links, size = growth.counters[0], growth.counters[1], growth.counters[2]
    for _ in range(steps):
        if at < 0:
            return DONE
        if at == links:
            if not _emit(grid, growth, tree, size, feeders):
                return FULL
            at -= 1
            continue
        bus, branch = grid.link_bus[growth.link[at]], grid.link_branch[growth.link[at]]
        verdict = growth.verdict[at]
        if verdict == LEFT:
            growth.verdict[at] = UNTRIED
            growth.waiting[bus] += 1
            at -= 1
            continue
        if verdict == UNTRIED:
            growth.waiting[bus] -= 1
            if not growth.in_tree[bus]:
                growth.verdict[at], growth.links_before[at] = TAKEN, links
                links, fits = _take(grid, growth, tree, at, size, links)
                size += 1
                at += 1 if fits else 0
                continue
        else:
            size -= 1
            _give_back(grid, growth, tree, at, size, links)
            links = growth.links_before[at]
        growth.verdict[at] = LEFT
        may_leave = at > 0 and not grid.is_forced[branch]
        entry = growth.link_parent[at]
        if may_leave and (at + 1 == links or growth.link_parent[at + 1] != entry):  # its last link
            may_leave = not _is_pointless(grid, growth, tree, entry)
        if may_leave and (growth.in_tree[bus] or _can_be_fed(grid, growth, bus)):
            at += 1
    growth.counters[0], growth.counters[1], growth.counters[2] = at, links, size
    return PAUSED


@inner_kernel
def _take(
    grid: Grid, growth: Growth, tree: Tree, at: int, size: int, links: int
) -> tuple[int, bool]:
    """Add the bus to the tree and its links to the decisions; say if the lines can carry it."""
    bus, branch = grid.link_bus[growth.link[at]], grid.link_branch[growth.link[at]]
    tree.bus[size], tree.branch[size] = bus, branch
    tree.circuit.parent[size] = growth.link_parent[at]
    growth.in_tree[bus] = True
    growth.carried[size], growth.children[size] = 0.0, 0
    if size > 0:
        growth.children[growth.link_parent[at]] += 1
    fits = True
    for link in range(grid.link_start[bus], grid.link_start[bus + 1]):
        neighbour = grid.link_bus[link]
        if grid.link_branch[link] == branch:
            continue
        if grid.is_substation[neighbour] or growth.in_tree[neighbour]:
            fits &= not grid.is_forced[grid.link_branch[link]]
            continue
        growth.link[links], growth.link_parent[links], growth.verdict[links] = link, size, UNTRIED
        growth.waiting[neighbour] += 1
        links += 1
    i = size
    while i >= 0:
        growth.carried[i] += growth.load[bus]
        fits &= growth.carried[i] <= growth.reach[tree.branch[i]] * (1.0 + 1e-9)
        i = tree.circuit.parent[i]
    return links, fits


@inner_kernel
def _give_back(grid: Grid, growth: Growth, tree: Tree, at: int, entry: int, links: int) -> None:
    for later in range(growth.links_before[at], links):
        growth.waiting[grid.link_bus[growth.link[later]]] -= 1
    bus = tree.bus[entry]
    growth.in_tree[bus] = False
    i = tree.circuit.parent[entry]
    if i >= 0:
        growth.children[i] -= 1
    while i >= 0:
        growth.carried[i] -= growth.load[bus]
        i = tree.circuit.parent[i]


@inner_kernel
def _can_be_fed(grid: Grid, growth: Growth, start: int) -> bool:
    """Whether the island of non-tree buses around `start` can still get the supply it needs."""
    growth.stamp[0] += 1
    stamp = growth.seen[start] = growth.stamp[0]
    growth.queue[0] = start
    read, written = 0, 1
    load, supply, exits, needed = 0.0, 0.0, 0, False
    while read < written:
        bus = growth.queue[read]
        read += 1
        if growth.waiting[bus] > 0:
            return True
        load += growth.load[bus]
        needed |= grid.is_required[bus]
        for link in range(grid.link_start[bus], grid.link_start[bus + 1]):
            neighbour = grid.link_bus[link]
            if grid.is_substation[neighbour]:
                supply += growth.reach[grid.link_branch[link]]
                exits += 1
            elif not growth.in_tree[neighbour] and growth.seen[neighbour] != stamp:
                growth.seen[neighbour] = stamp
                growth.queue[written] = neighbour
                written += 1
    return not needed or (exits > 0 and load <= supply * (1.0 + 1e-9))


@inline_kernel
def _is_pointless(grid: Grid, growth: Growth, tree: Tree, entry: int) -> bool:
    """The entry is a dead end, and nothing is gained by feeding it."""
    is_wanted = grid.is_required[tree.bus[entry]] or growth.may_idle[tree.branch[entry]]
    return bool(growth.children[entry] == 0 and not is_wanted)


@inner_kernel
def _emit(grid: Grid, growth: Growth, tree: Tree, size: int, feeders: FeederList) -> bool:
    """Store the tree if it is of use; False if the list is full. An empty one counts."""
    for i in range(size):
        if _is_pointless(grid, growth, tree, i):
            return True
        tree.option[i] = grid.option_start[tree.branch[i]]
    if len(feeders.cost) == 0:
        feeders.length[0] += 1
        return True
    cost = least_cost(grid, tree, size, 0)
    return cost == math.inf or append_feeder(grid, feeders, tree, size, cost)

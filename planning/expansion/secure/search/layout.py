"""The position of every switch, and the feeders that follow. Only changed feeders are regrown."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.compiled import inline_kernel, inner_kernel
from planning.expansion.grid import Grid

# A feeder's figures: the price of the conductors that it lacks, the cost of its losses, and how far
# it breaks its limits, as a power. Its draw of active and reactive power per condition follows.
EXTRA, LOSSES, BREACH, DRAW = range(4)
STALE, SEEN, FED = range(3)


class Layout(NamedTuple):
    """A feeder is known by its head, the first bus after the substation."""

    from_bus: Ints
    to_bus: Ints
    link_start: Ints
    link_branch: Ints
    link_bus: Ints
    is_substation: Flags
    is_required: Flags
    closed: Flags
    parent: Ints
    parent_branch: Ints
    head: Ints  # -1 where dark; a substation is its own
    next_bus: Ints  # the buses of a feeder in a chain from its head, each after its parent
    figures: Floats  # per head; at a substation, the draw of all its feeders
    totals: Floats  # of the first three figures
    feeders: Ints  # per substation: how many it has
    is_listed: Flags  # for STALE and SEEN, per head
    listed: Ints  # STALE: not counted in the totals. SEEN: changed since `forget`
    counts: Ints  # the lengths of those lists, and how many required buses are fed
    exits: Ints


def layout_of(grid: Grid) -> Layout:
    buses, branches = len(grid.is_substation), len(grid.from_bus)
    parent, parent_branch, head, next_bus = np.full((4, buses), -1)
    return Layout(
        *(grid.from_bus, grid.to_bus, grid.link_start, grid.link_branch, grid.link_bus),
        *(grid.is_substation, grid.is_required, np.zeros(branches, bool)),
        *(parent, parent_branch, head, next_bus),
        figures=np.zeros((buses, DRAW + 2 * len(grid.loss_price))),
        totals=np.zeros(DRAW),
        feeders=np.zeros(buses, np.int64),
        is_listed=np.zeros((2, buses), bool),
        listed=np.zeros((2, buses), np.int64),
        counts=np.zeros(3, np.int64),
        exits=np.zeros(2 * branches, np.int64),
    )


@inline_kernel
def enlist(layout: Layout, which: int, head: int) -> None:
    if not layout.is_listed[which, head]:
        layout.is_listed[which, head] = True
        layout.listed[which, layout.counts[which]] = head
        layout.counts[which] += 1


@inner_kernel
def forget(layout: Layout, which: int) -> None:
    for i in range(layout.counts[which]):
        layout.is_listed[which, layout.listed[which, i]] = False
    layout.counts[which] = 0


@inline_kernel
def count(layout: Layout, head: int, sign: float) -> None:
    figures = layout.figures
    for column in range(DRAW):
        layout.totals[column] += sign * figures[head, column]
    for column in range(DRAW, figures.shape[1]):
        figures[layout.parent[head], column] += sign * figures[head, column]


@inner_kernel
def spoil(layout: Layout, bus: int) -> None:
    """The feeder of this bus must be solved again."""
    head = layout.head[bus]
    if head >= 0 and not layout.is_substation[bus] and not layout.is_listed[STALE, head]:
        count(layout, head, -1.0)
        enlist(layout, STALE, head)


@inner_kernel
def _clear(layout: Layout, head: int) -> None:
    spoil(layout, head)
    layout.feeders[layout.parent[head]] -= 1
    bus = head
    while bus >= 0:
        layout.head[bus] = -1
        layout.counts[FED] -= layout.is_required[bus]
        bus = layout.next_bus[bus]


@inline_kernel
def _load_end(layout: Layout, branch: int) -> int:
    one = layout.from_bus[branch]
    return int(layout.to_bus[branch] if layout.is_substation[one] else one)


@inner_kernel
def _grow(layout: Layout, exit_branch: int) -> bool:
    """The feeder that leaves a substation by this branch; False if it runs into a loop."""
    link_start, link_branch, link_bus = layout.link_start, layout.link_branch, layout.link_bus
    parent, parent_branch, head = layout.parent, layout.parent_branch, layout.head
    is_required, closed, next_bus = layout.is_required, layout.closed, layout.next_bus
    top = last = bus = _load_end(layout, exit_branch)
    if head[top] >= 0:
        return False
    parent[top] = layout.from_bus[exit_branch] + layout.to_bus[exit_branch] - top
    head[top], parent_branch[top], next_bus[top] = top, exit_branch, -1
    layout.feeders[parent[top]] += 1
    is_radial, fed = True, 0
    while bus >= 0:
        fed += is_required[bus]
        for link in range(link_start[bus], link_start[bus + 1]):
            branch, child = link_branch[link], link_bus[link]
            if closed[branch] and branch != parent_branch[bus]:
                if head[child] >= 0:
                    is_radial = False
                    continue
                head[child], parent[child], parent_branch[child] = top, bus, branch
                next_bus[last], next_bus[child], last = child, -1, child
        bus = next_bus[bus]
    layout.counts[FED] += fed
    enlist(layout, STALE, top)
    enlist(layout, SEEN, top)
    return is_radial


@inner_kernel
def toggle(layout: Layout, branches: Ints, first: int, end: int) -> bool:
    """Open or close each of these, all different. If that makes a loop, nothing is changed."""
    exits, count = layout.exits, 0
    for i in range(first, end):
        branch = branches[i]
        for bus in (layout.from_bus[branch], layout.to_bus[branch]):
            if layout.is_substation[bus]:
                if not layout.closed[branch]:
                    exits[count], count = branch, count + 1
            elif layout.head[bus] >= 0:
                exits[count], count = layout.parent_branch[layout.head[bus]], count + 1
                _clear(layout, layout.head[bus])
    for attempt in range(2):
        for i in range(first, end):
            layout.closed[branches[i]] = not layout.closed[branches[i]]
        is_radial = True
        for i in range(count):
            if layout.closed[exits[i]]:
                is_radial &= _grow(layout, exits[i])
        if is_radial or attempt:
            return attempt == 0
        for i in range(count):
            top = _load_end(layout, exits[i])
            if layout.head[top] == top:
                _clear(layout, top)
    return False


@inner_kernel
def lay_out(layout: Layout, closed: Flags) -> bool:
    """Start afresh, which also clears the rounding that the totals have gathered."""
    forget(layout, STALE)
    layout.counts[FED] = 0
    for column in range(DRAW):
        layout.totals[column] = 0.0
    for branch in range(len(closed)):
        layout.closed[branch] = closed[branch]
    for bus in range(len(layout.head)):
        layout.head[bus], layout.feeders[bus] = bus if layout.is_substation[bus] else -1, 0
        for column in range(layout.figures.shape[1] * layout.is_substation[bus]):
            layout.figures[bus, column] = 0.0
    is_radial = True
    for bus in range(len(layout.head)):
        if layout.is_substation[bus]:
            for link in range(layout.link_start[bus], layout.link_start[bus + 1]):
                if closed[layout.link_branch[link]]:
                    is_radial &= _grow(layout, layout.link_branch[link])
    forget(layout, SEEN)
    return is_radial


@inline_kernel
def source_of(layout: Layout, bus: int) -> int:
    """-1 where the bus is dark."""
    head = layout.head[bus]
    return int(head if head < 0 or layout.is_substation[bus] else layout.parent[head])

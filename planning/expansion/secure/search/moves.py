"""Random switch moves: pick up dark load, pass load to another feeder, or shed it."""

from __future__ import annotations

import numpy as np

from planning.compiled import inline_kernel, inner_kernel
from planning.expansion.secure.problem import UNBUILT
from planning.expansion.secure.search.layout import Layout
from planning.expansion.secure.search.trial import CUT_OFF, Trial
from planning.expansion.secure.stock import NORMAL, Stock
from planning.expansion.tuning import TUNING

MAX_PATH = TUNING.witnesses.max_path_lines
NEAR_CUT_CHANCE = TUNING.witnesses.near_cut_chance
UNBUILT_WEIGHT = TUNING.witnesses.unbuilt_weight


@inline_kernel
def _weight(
    stock: Stock, layout: Layout, trial: Trial, link: int, may_build: bool, may_site: bool
) -> float:
    """How readily this link is closed."""
    branch, far = layout.link_branch[link], layout.link_bus[link]
    if layout.closed[branch] or trial.is_locked[branch]:
        return 0.0
    is_barred = layout.is_substation[far] and not may_site
    if is_barred and stock.capacity[NORMAL, stock.choice[len(layout.closed) + far]] == 0.0:
        return 0.0
    return 1.0 if stock.choice[branch] != UNBUILT else UNBUILT_WEIGHT * may_build


@inner_kernel
def close_tie(
    stock: Stock, layout: Layout, trial: Trial, head: int, may_build: bool, may_site: bool, end: int
) -> tuple[int, int, int]:
    """Add to the move an open line from this feeder or, for head -1, from the dark load.

    Returns the new length of the move and the buses that the line joins. The line may be a path
    through junctions without supply.
    """
    total, near, chosen, bus, place = 0.0, -1, -1, head, 0
    while bus >= 0 if head >= 0 else place < trial.counts[CUT_OFF]:
        if head < 0:
            bus, place = trial.cut_off[place], place + 1
            if layout.head[bus] >= 0:
                continue
        for link in range(layout.link_start[bus], layout.link_start[bus + 1]):
            weight = _weight(stock, layout, trial, link, may_build, may_site)
            far = layout.link_bus[link]
            if weight > 0.0 and not (head < 0 and layout.head[far] < 0 and trial.is_cut_off[far]):
                total += weight
                if np.random.random() * total < weight:
                    near, chosen = bus, link
        bus = layout.next_bus[bus]
    far, first = -1, end
    while chosen >= 0:
        trial.move[end], far, end = layout.link_branch[chosen], layout.link_bus[chosen], end + 1
        total, chosen = 0.0, -1
        if layout.head[far] >= 0 or trial.is_cut_off[far] or end - first == MAX_PATH:
            break
        trial.mark[far] = True
        for link in range(layout.link_start[far], layout.link_start[far + 1]):
            weight = _weight(stock, layout, trial, link, may_build, may_site)
            is_back = layout.link_branch[link] == trial.move[end - 1]
            if weight > 0.0 and not (is_back or trial.mark[layout.link_bus[link]]):
                total += weight
                if np.random.random() * total < weight:
                    chosen = link
    for i in range(first, end):
        trial.mark[layout.from_bus[trial.move[i]]] = False
        trial.mark[layout.to_bus[trial.move[i]]] = False
    return end, near, far


@inner_kernel
def cut_above(layout: Layout, trial: Trial, bus: int, feeding: int) -> int:
    """A line to open so that `bus` can be fed from `feeding` instead; -1 if there is none."""
    _mark_way_up(layout, trial, feeding, True)
    takes_near, chosen, count = np.random.random() < NEAR_CUT_CHANCE, -1, 0
    while not (layout.is_substation[bus] or trial.mark[bus]):
        if not trial.is_locked[layout.parent_branch[bus]]:
            count += 1
            if takes_near or np.random.random() * count < 1.0:
                chosen = layout.parent_branch[bus]
            if takes_near and np.random.random() < 0.6:
                break
        bus = layout.parent[bus]
    _mark_way_up(layout, trial, feeding, False)
    return chosen


@inline_kernel
def _mark_way_up(layout: Layout, trial: Trial, bus: int, mark: bool) -> None:
    while not layout.is_substation[bus]:
        trial.mark[bus], bus = mark, layout.parent[bus]


@inner_kernel
def cut_to_shed(layout: Layout, trial: Trial, head: int) -> int:
    """A line of this feeder to a bus that may go dark; -1 if there is none."""
    chosen, count, bus = -1, 0, head
    while bus >= 0:
        may_go = trial.is_cut_off[bus] or not layout.is_required[bus]
        if may_go and not trial.is_locked[layout.parent_branch[bus]]:
            count += 1
            if np.random.random() * count < 1.0:
                chosen = layout.parent_branch[bus]
        bus = layout.next_bus[bus]
    return chosen

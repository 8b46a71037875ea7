"""Every feeder on one exit that is valued below a ceiling. The tables say where to look."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.compiled import inline_kernel, inner_kernel, long_kernel
from planning.expansion.feeders.tree import FeederList, append_feeder
from planning.expansion.grid import Grid
from planning.expansion.shortlist.sizing import Sizer, bound_value, draw_of, search_sizings
from planning.expansion.shortlist.tables import ANYTHING, NOTHING, Tables, row_behind

DONE, PAUSED, FULL = 0, 1, 2
ROW, LOAD, ENTRY, NEXT = range(4)  # a goal: the links of a row, at a tree entry, must carry a load
GOAL, SIZE, TAKEN = range(3)  # a decision: its goal, the tree's size before, the load last tried
UNTRIED, LEFT = -2, -1


class Growth(NamedTuple):
    depth: Ints  # one number
    goals: Ints  # two for each decision, as lists that share their tails
    decisions: Ints
    bound: Floats  # per decision: before it, and with what was last tried
    headroom: Floats  # per entry, after the substation's: the most that its voltage may still fall
    in_tree: Flags
    prize: Floats  # per bus
    ceiling: Floats  # what is looked for, and the least of what a search cut short may have missed


def empty_growth(grid: Grid) -> Growth:
    buses, depth = len(grid.is_substation), len(grid.link_bus) + 2
    goals, decisions = np.zeros((2 * depth + 1, 4), np.int64), np.zeros((depth, 3), np.int64)
    return Growth(
        np.zeros(1, np.int64),
        goals,
        decisions,
        np.zeros((depth, 2)),
        np.zeros(buses + 1),
        np.zeros(buses, bool),
        np.zeros(buses),
        np.zeros(2),
    )


def begin(growth: Growth, tables: Tables, link: int, ceiling: float, headroom: float) -> None:
    growth.headroom[0] = headroom
    tables.link[ANYTHING], tables.after[ANYTHING] = link, ANYTHING
    growth.depth[0], growth.in_tree[:], growth.ceiling[:] = 0, False, (ceiling, math.inf)
    growth.goals[0] = ANYTHING, tables.rest.shape[1] - 1 - tables.zero, -1, -1
    growth.decisions[0], growth.bound[0] = (0, 0, UNTRIED), (0.0, -math.inf)


@inner_kernel
def _next_load(grid: Grid, tables: Tables, growth: Growth, depth: int) -> bool:
    """Move the decision on to the next best load for its link; False if none is worth trying."""
    goal, decision = growth.goals[growth.decisions[depth, GOAL]], growth.decisions[depth]
    row, load = goal[ROW], goal[LOAD]
    link, others = tables.link[row], tables.rest[tables.after[row]]
    bus, onward = grid.link_bus[link], tables.rest[row_behind(tables, link)]
    base, last = growth.bound[depth, 0] - tables.rest[row, load], growth.bound[depth, 1]
    best, best_load, width = growth.ceiling[0], UNTRIED, len(others)
    if row != ANYTHING and last < base + others[load] < best:
        best, best_load = base + others[load], LEFT
    start = max(tables.steps[bus], load + tables.zero + 1 - width, 0)
    end = min(width + min(tables.steps[bus], 0), load + tables.zero + 1)
    if tables.after[row] == NOTHING:
        start, end = max(start, load), min(end, load + 1)
    sag, headroom = tables.sag[grid.link_branch[link]], growth.headroom[goal[ENTRY] + 1]
    if sag * end > headroom:
        end = min(end, int(headroom / sag) + 1)
    base -= tables.prize[bus]
    for k in range(start, start if growth.in_tree[bus] else end):
        bound = base + tables.line[link, k] + onward[k - tables.steps[bus]]
        bound += others[load - k + tables.zero]
        if bound < best and (bound > last or (bound == last and k > decision[TAKEN])):
            best, best_load = bound, k
    decision[TAKEN], growth.bound[depth, 1] = best_load, best
    return best_load != UNTRIED


@inline_kernel
def _push(growth: Growth, at: int, row: int, load: int, entry: int, later: int) -> int:
    if row in (NOTHING, ANYTHING):
        return later
    goal = growth.goals[at]
    goal[ROW], goal[LOAD], goal[ENTRY], goal[NEXT] = row, load, entry, later
    return at


@long_kernel
def grow(
    grid: Grid,
    tables: Tables,
    growth: Growth,
    sizer: Sizer,
    rent: float,
    only_better: bool,
    found: FeederList,
    work: int,
) -> int:
    """With `only_better`, each is sized and lowers the ceiling. Else a cost is a least value."""
    tree = sizer.tree
    while work > 0:
        work, depth = work - 1, growth.depth[0]
        if depth < 0:
            return DONE
        decision = growth.decisions[depth]
        goal, size = growth.goals[decision[GOAL]], decision[SIZE]
        if decision[TAKEN] >= 0:
            growth.in_tree[tree.bus[size]] = False
        if not _next_load(grid, tables, growth, depth):
            growth.depth[0] -= 1
            continue
        link, taken, after = tables.link[goal[ROW]], decision[TAKEN], tables.after[goal[ROW]]
        left = goal[LOAD] - (taken - tables.zero if taken >= 0 else 0)
        later = _push(growth, 2 * depth + 1, after, left, goal[ENTRY], goal[NEXT])
        if taken >= 0:
            bus = tree.bus[size] = grid.link_bus[link]
            tree.branch[size], tree.circuit.parent[size] = grid.link_branch[link], goal[ENTRY]
            growth.in_tree[bus], onward = True, taken - tables.steps[bus]
            fall = tables.sag[tree.branch[size]] * taken
            growth.headroom[size + 1] = growth.headroom[goal[ENTRY] + 1] - fall
            later = _push(growth, 2 * depth + 2, row_behind(tables, link), onward, size, later)
            size += 1
        if later >= 0:
            deeper = growth.decisions[depth + 1]
            deeper[GOAL], deeper[SIZE], deeper[TAKEN] = later, size, UNTRIED
            growth.bound[depth + 1, 0] = growth.bound[depth, 1]
            growth.bound[depth + 1, 1], growth.depth[0] = -math.inf, depth + 1
        elif _is_of_use(grid, sizer, size):
            if found.length[0] == len(found.cost) or found.start[found.length[0]] + size > len(
                found.bus
            ):
                return FULL
            work -= _keep(grid, growth, sizer, size, rent, only_better, found)
    return PAUSED


@inner_kernel
def _is_of_use(grid: Grid, sizer: Sizer, size: int) -> bool:
    """It ends in no junction, and has every forced line that it touches."""
    tree, forced = sizer.tree, 0
    for i in range(size):
        bus = tree.bus[i]
        if not (grid.is_required[bus] or (i + 1 < size and tree.circuit.parent[i + 1] == i)):
            return False
        forced -= int(grid.is_forced[tree.branch[i]]) * (2 if i else 1)
        for link in range(grid.link_start[bus], grid.link_start[bus + 1]):
            forced += int(grid.is_forced[grid.link_branch[link]])
    return forced == 0


@inner_kernel
def _keep(
    grid: Grid,
    growth: Growth,
    sizer: Sizer,
    size: int,
    rent: float,
    only_better: bool,
    found: FeederList,
) -> int:
    """Store the tree if it is good enough. Returns the work done."""
    tree, prize = sizer.tree, 0.0
    for i in range(size):
        prize += growth.prize[tree.bus[i]]
        tree.option[i] = grid.option_start[tree.branch[i]]
    value = bound_value(grid, sizer, size, 0, rent)
    if value - prize >= growth.ceiling[0]:
        return size
    if not only_better:
        append_feeder(grid, found, tree, size, value)
        return size
    count, ceiling = found.length[0], growth.ceiling[0] + prize
    least = search_sizings(grid, sizer, size, rent, ceiling, True, found)
    if least < ceiling:
        growth.ceiling[1] = min(growth.ceiling[1], least - prize)
    if found.length[0] > count:
        p, q = found.head_p[count], found.head_q[count]
        growth.ceiling[0] = found.cost[count] + rent * draw_of(sizer, p, q) - prize - 1e-7
    return size * size

"""The compiled steps of simulated annealing. Only the feeders that a move touches are solved."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Floats, Ints
from planning.compiled import inline_kernel, inner_kernel, kernel
from planning.expansion.feeders.quick_sizing import size_quickly
from planning.expansion.feeders.tree import Tree
from planning.expansion.grid import Grid
from planning.expansion.search.exchange import (
    MAX_EXCHANGES,
    TOUCHED,
    Span,
    begin_move,
    confirm,
    exchange,
    gather_feeder,
    is_head,
    pass_load_on,
    restring,
    undo,
)
from planning.expansion.tuning import TUNING

# A feeder's score is these four numbers, then its active and reactive draw in each condition.
COST, OVERLOAD, OFF_VOLTAGE, SOURCE, DRAW = range(5)
# In the totals and the penalties these two follow OFF_VOLTAGE. The second is the excess over all
# substations together: no transfer changes it, so it can be priced high without freezing the walk.
OVER_CAPACITY, SHORT_OVERALL, KINDS = 3, 4, 5
NEGLIGIBLE = 1e-10
CHAIN_CHANCE = TUNING.annealing.chain_chance


class Memory(NamedTuple):
    """The scores of feeders met before."""

    keys: Ints
    scores: Floats


class Walk(NamedTuple):
    sources: Ints  # those with capacity
    capacity: Floats  # per bus
    rent: Floats  # per bus: a price on its supply, which only steers the walk
    fixed_cost: float
    scores: Floats  # per bus: the score of the feeder that it heads, else zeros
    trial: Floats  # per touched bus
    draw: Floats  # per bus: as in a score, for a whole substation
    totals: Floats
    penalties: Floats
    steps_violating: Ints
    best_cost: Floats  # one number: of the cheapest valid forest met
    best_parent_branch: Ints
    best_skipped: Ints


@inline_kernel
def _score(grid: Grid, span: Span, tree: Tree, memory: Memory, head: int, score: Floats) -> None:
    size, key = gather_feeder(grid, span, tree, head) if is_head(grid, span, head) else (0, 0)
    if size == 0:
        for column in range(len(score)):
            score[column] = 0.0
        return
    slot = key & (len(memory.keys) - 1)
    known = memory.scores[slot]
    if memory.keys[slot] != key:
        memory.keys[slot] = key
        known[COST], known[OVERLOAD], known[OFF_VOLTAGE] = size_quickly(grid, tree, size)
        known[SOURCE] = span.parent[head]
        for condition in range(len(grid.loss_price)):
            known[DRAW + 2 * condition] = tree.head_p[condition]
            known[DRAW + 2 * condition + 1] = tree.head_q[condition]
    for column in range(len(score)):
        score[column] = known[column]


@inline_kernel
def _count(walk: Walk, score: Floats, sign: float) -> None:
    for column in range(SOURCE):
        walk.totals[column] += sign * score[column]
    for column in range(DRAW, len(score)):
        walk.draw[int(score[SOURCE]), column] += sign * score[column]


@inner_kernel
def _count_move(span: Span, walk: Walk, sign: float) -> float:
    """Put the trial scores into the totals, or take them out again; return the penalised cost."""
    for i in range(span.counters[TOUCHED]):
        _count(walk, walk.scores[span.touched[i]], -sign)
        _count(walk, walk.trial[i], sign)
    walk.totals[OVER_CAPACITY] = walk.totals[SHORT_OVERALL] = 0.0
    value = walk.totals[COST]
    for column in range(DRAW, walk.draw.shape[1], 2):
        overall = 0.0
        for source in walk.sources:
            load = math.sqrt(walk.draw[source, column] ** 2 + walk.draw[source, column + 1] ** 2)
            walk.totals[OVER_CAPACITY] += max(0.0, load - walk.capacity[source])
            overall += load - walk.capacity[source]
            value += walk.rent[source] * load
        walk.totals[SHORT_OVERALL] += max(0.0, overall)
    for kind in range(OVERLOAD, KINDS):
        value += walk.penalties[kind] * walk.totals[kind]
    return float(value)


@inner_kernel
def _recount(grid: Grid, span: Span, walk: Walk, tree: Tree, memory: Memory) -> float:
    for kind in range(len(walk.totals)):
        walk.totals[kind] = 0.0
    walk.totals[COST] = walk.fixed_cost
    for source in walk.sources:
        for condition in range(len(grid.loss_price)):
            walk.draw[source, DRAW + 2 * condition] = grid.demand_p[condition, source]
            walk.draw[source, DRAW + 2 * condition + 1] = grid.demand_q[condition, source]
    for bus in range(len(span.parent)):
        _score(grid, span, tree, memory, bus, walk.scores[bus])
        _count(walk, walk.scores[bus], 1.0)
    span.counters[TOUCHED] = 0
    return _count_move(span, walk, 1.0)


@inline_kernel
def _keep_if_best(span: Span, walk: Walk) -> None:
    is_valid = True
    for kind in range(OVERLOAD, KINDS):
        if walk.totals[kind] > NEGLIGIBLE:
            walk.steps_violating[kind] += 1
            is_valid = False
    if is_valid and max(walk.totals[COST], 0.0) < walk.best_cost[0] * (1.0 - NEGLIGIBLE):
        walk.best_cost[0] = max(walk.totals[COST], 0.0)
        for bus in range(len(span.parent)):
            walk.best_parent_branch[bus] = span.parent_branch[bus]
        for branch in range(len(span.skipped)):
            walk.best_skipped[branch] = span.skipped[branch]


@inline_kernel
def _propose(grid: Grid, span: Span, tree: Tree, restring_chance: float) -> bool:
    begin_move(span)
    if np.random.random() < restring_chance:
        return restring(grid, span)
    for _ in range(100):
        if exchange(grid, span, span.movable[int(np.random.random() * len(span.movable))]):
            for _ in range(MAX_EXCHANGES - 1):
                if np.random.random() > CHAIN_CHANCE or not pass_load_on(grid, span, tree):
                    break
            return True
    return False


@kernel
def take_steps(
    grid: Grid,
    span: Span,
    walk: Walk,
    tree: Tree,
    memory: Memory,
    steps: int,
    temperature: float,
    restring_chance: float,
    seed: int,
) -> None:
    np.random.seed(seed)
    value = _recount(grid, span, walk, tree, memory)
    _keep_if_best(span, walk)
    for _ in range(steps if len(span.movable) else 0):
        if not _propose(grid, span, tree, restring_chance):
            _keep_if_best(span, walk)
            continue
        for i in range(span.counters[TOUCHED]):
            _score(grid, span, tree, memory, span.touched[i], walk.trial[i])
        trial_value = _count_move(span, walk, 1.0)
        if trial_value - value <= -temperature * math.log(np.random.random()):
            value = trial_value
            for i in range(span.counters[TOUCHED]):
                head = span.touched[i]
                for column in range(walk.scores.shape[1]):
                    walk.scores[head, column] = walk.trial[i, column]
            confirm(grid, span)
        else:
            _count_move(span, walk, -1.0)
            undo(span)
        _keep_if_best(span, walk)


@kernel
def size_forest(grid: Grid, span: Span, tree: Tree, options: Ints) -> int:
    """Write the forest's conductors into `options`, and return how many there are."""
    count = 0
    for head in range(len(span.parent)):
        size = gather_feeder(grid, span, tree, head)[0] if is_head(grid, span, head) else 0
        if size > 0:
            size_quickly(grid, tree, size)
            for i in range(size):
                options[count + i] = tree.option[i]
            count += size
    return count

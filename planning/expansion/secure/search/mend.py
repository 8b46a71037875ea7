"""The cheapest way to make one state valid: by switching, else with lines, else substations."""

from __future__ import annotations

import math

import numpy as np

from planning.compiled import inline_kernel, inner_kernel
from planning.expansion.problem import TYPICAL_PRICE
from planning.expansion.secure.problem import UNBUILT
from planning.expansion.secure.search.grading import (
    LEAST_BREACH,
    Grader,
    supply_of,
)
from planning.expansion.secure.search.layout import (
    BREACH,
    EXTRA,
    SEEN,
    Layout,
)
from planning.expansion.secure.search.moves import MAX_PATH, close_tie, cut_above, cut_to_shed
from planning.expansion.secure.search.trial import (
    BEST,
    MAX_OPERATIONS,
    OPERATIONS,
    USE,
    WEAKENED_AT,
    Trial,
    is_operated,
    keep_as_best,
    operate,
    switch_to,
)
from planning.expansion.secure.search.weighing import (
    BUILD,
    NEGLIGIBLE,
    SHED,
    STRING,
    SWITCH,
    UNSERVED_PRICE,
    State,
    regrade,
    weigh,
)
from planning.expansion.secure.stock import NORMAL, WEAKENED, Stock
from planning.expansion.tuning import TUNING

PENALTY = TUNING.witnesses.penalty_prices * TYPICAL_PRICE
HEAT = TUNING.witnesses.heat_prices * TYPICAL_PRICE
RELUCTANCE = TUNING.witnesses.reluctance_prices * TYPICAL_PRICE
ANY_FEEDER_CHANCE = TUNING.witnesses.any_feeder_chance
MAX_CHAIN = TUNING.witnesses.max_chain_moves


@inner_kernel
def mend(
    grader: Grader, stock: Stock, layout: Layout, trial: Trial, patience: int, budget: float
) -> float:
    """Leave the layout at the best switching found, and return its price; inf if none is valid.

    Each of the means gets `patience` moves after its last gain. What costs more than `budget` is
    of no interest.
    """
    best, best_extra, is_normal = math.inf, math.inf, trial.counts[USE] == NORMAL
    trial.counts[BEST], best_means = 0, SWITCH
    for means in range(SHED + 1 if budget > 0.0 else STRING):
        if means == BUILD and min(best_extra, budget) < _cheapest_work(stock, layout):
            continue
        if means == SHED and min(best_extra, budget) < LEAST_BREACH * UNSERVED_PRICE:
            break
        if means == SHED and best == math.inf:
            switch_to(layout, trial, trial.best, 0)
        regrade(layout)
        penalty, idle, moves, least = PENALTY, 0, 0, math.inf
        state = weigh(grader, stock, layout, trial, means)
        while idle < patience:
            extra, running, breach, unserved = state
            price = extra + UNSERVED_PRICE * unserved
            if breach == 0.0 and price + running < best - NEGLIGIBLE:
                best, best_extra, best_means, idle = price + running, price, means, 0
                keep_as_best(trial)
            if best_extra < NEGLIGIBLE and not is_normal:
                break
            idle, moves = idle + 1, moves + 1
            if means > SWITCH and moves % 16 == 0 and moves < 1000:
                penalty *= 1.4 if breach + unserved > 0.0 else 1 / 1.2
            score = _score(trial, state, means, penalty)
            if score < least - 0.1 * HEAT:
                least, idle = score, 0
            limit = score - HEAT * math.log(1.0 - np.random.random())
            dearest = min(best_extra, budget)
            found = _step(grader, stock, layout, trial, means, unserved, limit, penalty, dearest)
            if found[0] >= 0.0:
                state = found
        if best_extra < NEGLIGIBLE and not (is_normal and means == SWITCH):
            break
    switch_to(layout, trial, trial.best, trial.counts[BEST])
    if best_extra <= budget:
        _shorten(grader, stock, layout, trial, best_means, best)
    return best_extra


@inline_kernel
def _score(trial: Trial, state: State, means: int, penalty: float) -> float:
    extra, running, breach, unserved = state
    wrong = breach * (8.0 if means == SHED else 1.0) + 2.0 * unserved
    return extra + running + penalty * wrong + RELUCTANCE * float(trial.counts[OPERATIONS])


@inner_kernel
def _shorten(
    grader: Grader, stock: Stock, layout: Layout, trial: Trial, means: int, price: float
) -> None:
    """Take back each transfer that the switching can do without."""
    regrade(layout)
    place = trial.counts[OPERATIONS] - 1
    while place >= 0 and trial.counts[OPERATIONS] > 2:
        opened, place = trial.operations[place], place - 1
        is_undone = layout.closed[opened]
        for bus in (layout.from_bus[opened], layout.to_bus[opened]):
            while not (is_undone or layout.head[bus] < 0 or layout.is_substation[bus]):
                closed, bus = layout.parent_branch[bus], layout.parent[bus]
                trial.move[0], trial.move[1] = opened, closed
                if is_operated(trial, closed) and operate(layout, trial, trial.move, 0, 2):
                    extra, running, breach, unserved = weigh(grader, stock, layout, trial, means)
                    shorter = extra + running + UNSERVED_PRICE * unserved
                    is_undone = breach == 0.0 and shorter <= price
                    if is_undone:
                        price, place = shorter, trial.counts[OPERATIONS] - 1
                    else:
                        operate(layout, trial, trial.move, 0, 2)


@inline_kernel
def _cheapest_work(stock: Stock, layout: Layout) -> float:
    cheapest = math.inf
    for source in stock.sources:
        asset = len(layout.closed) + source
        for size in range(stock.choice[asset] + 1, stock.last[asset] + 1):
            if not stock.is_shunned[asset]:
                paid = stock.size_price[stock.choice[asset]]
                cheapest = min(cheapest, stock.size_price[size] - paid)
    return cheapest


@inner_kernel
def _step(
    grader: Grader,
    stock: Stock,
    layout: Layout,
    trial: Trial,
    means: int,
    unserved: float,
    limit: float,
    penalty: float,
    dearest: float,
) -> State:
    """A chain of moves, each from the feeder that the last one loaded. Undone, it returns -1."""
    is_pickup = np.random.random() < (0.5 if unserved > 0.0 else 0.02)
    head = -1 if is_pickup else _feeder_to_relieve(grader, stock, layout, trial)
    end = 0
    for _ in range(MAX_CHAIN):
        if trial.counts[OPERATIONS] + MAX_PATH >= MAX_OPERATIONS:
            break
        first = end
        end, receiver = propose(stock, layout, trial, head, means, end)
        price = 0.0
        for branch in trial.move[first:end]:
            if stock.choice[branch] == UNBUILT and not layout.closed[branch]:
                price += stock.extra[trial.counts[USE], stock.first[branch]]
        if end == first or price > dearest or not operate(layout, trial, trial.move, first, end):
            end = first
            break
        found = weigh(grader, stock, layout, trial, means)
        extra, running, breach, unserved = found
        if _score(trial, found, means, penalty) <= limit:
            return max(extra, 0.0), running, breach, unserved
        head = layout.head[receiver] if receiver >= 0 else -1
        if head < 0 or layout.is_substation[head] or breach == math.inf:
            break
        if np.random.random() < 0.25 or breach + extra < NEGLIGIBLE:
            break
    net = 0
    for i in range(end):  # a branch that was switched twice is back already
        branch, net = trial.move[i], net + 1
        trial.move[net - 1] = branch
        for j in range(net - 1):
            if trial.move[j] == branch:
                trial.move[j], net = trial.move[net - 2], net - 2
                break
    operate(layout, trial, trial.move, 0, net)
    return -1.0, 0.0, 0.0, 0.0


@inner_kernel
def propose(
    stock: Stock, layout: Layout, trial: Trial, head: int, means: int, end: int
) -> tuple[int, int]:
    """Add one move at this feeder to `trial.move`. Returns its length, and a bus that is moved."""
    if head >= 0 and np.random.random() < (0.35 if means == SHED else 0.06):
        cut = cut_to_shed(layout, trial, head)
        trial.move[end] = cut
        return end + (cut >= 0), -1
    last, near, far = close_tie(stock, layout, trial, head, means >= STRING, means >= BUILD, end)
    if last == end or layout.head[near] < 0:
        return last, near
    if layout.head[far] < 0:
        return last, far
    if not layout.is_substation[far] and np.random.random() < 0.2:
        near, far = far, near
    trial.move[last] = cut_above(layout, trial, near, far)
    return (last + 1, near) if trial.move[last] >= 0 else (end, -1)


@inner_kernel
def _feeder_to_relieve(grader: Grader, stock: Stock, layout: Layout, trial: Trial) -> int:
    """One that the switching has reached, and rather one that lacks something; -1 if none."""
    total, chosen, takes_any = 0.0, -1, np.random.random() < ANY_FEEDER_CHANCE
    for i in range(layout.counts[SEEN]):
        head = layout.listed[SEEN, i]
        if layout.head[head] != head:
            continue
        source, weight = layout.parent[head], 1.0 if takes_any else 1e-3
        use = WEAKENED if source == trial.counts[WEAKENED_AT] else trial.counts[USE]
        capacity = stock.capacity[use, stock.choice[len(layout.closed) + source]]
        if layout.figures[head, BREACH] + layout.figures[head, EXTRA] > 0.0:
            weight = 1.0
        elif supply_of(grader, layout, source) > capacity:
            weight = 0.6
        total += weight
        if np.random.random() * total < weight:
            chosen = head
    return chosen

"""The cheapest way to make one state valid: by switching, else with lines, else substations."""

from __future__ import annotations

import math

import numpy as np

from planning.arrays import Ints
from planning.compiled import inline_kernel, inner_kernel
from planning.expansion.problem import TYPICAL_PRICE
from planning.expansion.secure.search.grading import (
    LEAST_BREACH,
    Grader,
    buy_conductors,
    grade_feeders,
    size_for,
    supply_of,
)
from planning.expansion.secure.search.layout import (
    BREACH,
    EXTRA,
    FED,
    LOSSES,
    SEEN,
    Layout,
    enlist,
    spoil,
)
from planning.expansion.secure.search.moves import MAX_PATH, close_tie, cut_above, cut_to_shed
from planning.expansion.secure.search.trial import (
    BEST,
    CAP,
    CUT_OFF,
    MAX_OPERATIONS,
    OPERATIONS,
    REQUIRED,
    USE,
    WEAKENED_AT,
    Trial,
    keep_as_best,
    operate,
    switch_to,
)
from planning.expansion.secure.stock import NORMAL, WEAKENED, Stock, choose

# What may be done, each including those before it. The last also gives up load.
SWITCH, STRING, BUILD, SHED = range(4)
UNSERVED_PRICE = 1e5 * TYPICAL_PRICE  # of a typical load: any work is cheaper
PENALTY = 3.0 * TYPICAL_PRICE  # at first, for breaking a limit by a typical load
HEAT = 0.2 * TYPICAL_PRICE
NEGLIGIBLE = 1e-7
MAX_CHAIN = 3


@inner_kernel
def weigh(
    grader: Grader, stock: Stock, layout: Layout, trial: Trial, means: int
) -> tuple[float, float, float, float]:
    """The price of what is lacking; losses and switching; the breach, and the load unserved.

    The last two are in typical loads.
    """
    grade_feeders(grader, stock, layout, means >= STRING)
    extra, running, breach = layout.totals[EXTRA], layout.totals[LOSSES], layout.totals[BREACH]
    for source in stock.sources:
        asset = len(layout.closed) + source
        if layout.feeders[source] == 0 and stock.capacity[NORMAL, stock.choice[asset]] == 0.0:
            continue
        use = WEAKENED if source == trial.counts[WEAKENED_AT] else trial.counts[USE]
        supply = supply_of(grader, layout, source)
        size = size_for(stock, asset, use, supply, means >= BUILD)
        extra += max(stock.size_price[size] - stock.size_price[stock.choice[asset]], 0.0)
        if supply > stock.capacity[use, size] and (layout.feeders[source] or use != WEAKENED):
            breach += supply - stock.capacity[use, size] + LEAST_BREACH * grader.typical_load
            for link in range(layout.link_start[source], layout.link_start[source + 1]):
                if layout.closed[layout.link_branch[link]]:
                    enlist(layout, SEEN, layout.link_bus[link])
    unserved, shed = -trial.max_unserved, trial.counts[REQUIRED] - layout.counts[FED]
    for i in range(trial.counts[CUT_OFF]):
        bus = trial.cut_off[i]
        if layout.head[bus] < 0:
            unserved, shed = unserved + trial.owed[bus], shed - layout.is_required[bus]
    for i in range(trial.counts[OPERATIONS]):
        running += trial.switching_price[trial.operations[i]]
    breach = breach / grader.typical_load + max(trial.counts[OPERATIONS] - trial.counts[CAP], 0)
    unserved = LEAST_BREACH + unserved / grader.typical_load if unserved > 1e-10 else 0.0
    return extra, running, math.inf if shed else breach * (breach > NEGLIGIBLE), unserved


@inner_kernel
def regrade(layout: Layout) -> None:
    """What a feeder lacks depends on the means."""
    for i in range(layout.counts[SEEN]):
        spoil(layout, layout.listed[SEEN, i])


@inner_kernel
def mend(
    grader: Grader, stock: Stock, layout: Layout, trial: Trial, patience: int, budget: float
) -> float:
    """Leave the layout at the best switching found, and return its price; inf if none is valid.

    Each of the means gets `patience` moves after its last gain. What costs more than `budget` is
    of no interest.
    """
    best, best_extra, has_running_costs = math.inf, math.inf, trial.counts[USE] == NORMAL
    trial.counts[BEST] = 0
    for means in range(SHED + 1):
        if means > SWITCH and budget <= 0.0:
            break
        if means == BUILD and min(best_extra, budget) < _cheapest_work(stock, layout):
            continue
        if means == SHED and min(best_extra, budget) < LEAST_BREACH * UNSERVED_PRICE:
            break
        if means == SHED and best == math.inf:
            switch_to(layout, trial, trial.best, 0)
        regrade(layout)
        breach_penalty = PENALTY * (8.0 if means == SHED else 1.0)
        unserved_penalty, idle, moves, least = 2.0 * PENALTY, 0, 0, math.inf
        extra, running, breach, unserved = weigh(grader, stock, layout, trial, means)
        while idle < patience:
            price = extra + UNSERVED_PRICE * unserved
            if breach == 0.0 and price + running < best - NEGLIGIBLE:
                best, best_extra, idle = price + running, price, 0
                keep_as_best(trial)
            if best_extra < NEGLIGIBLE and not has_running_costs:
                break
            score = extra + running + breach_penalty * breach + unserved_penalty * unserved
            if score < least - 0.1 * HEAT:
                least, idle = score, 0
            idle, moves = idle + 1, moves + 1
            if means > SWITCH and moves % 32 == 0 and moves < 1000:
                growth = 1.6 if breach + unserved > 0.0 else 1 / 1.3
                breach_penalty, unserved_penalty = (
                    breach_penalty * growth,
                    unserved_penalty * growth,
                )
                score = extra + running + breach_penalty * breach + unserved_penalty * unserved
            limit = score - HEAT * math.log(1.0 - np.random.random())
            found = _step(
                grader,
                stock,
                layout,
                trial,
                means,
                unserved,
                limit,
                breach_penalty,
                unserved_penalty,
            )
            if found[0] >= 0.0:
                extra, running, breach, unserved = found
        if best_extra < NEGLIGIBLE and not (has_running_costs and means == SWITCH):
            break
    switch_to(layout, trial, trial.best, trial.counts[BEST])
    return best_extra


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
    breach_penalty: float,
    unserved_penalty: float,
) -> tuple[float, float, float, float]:
    """A chain of moves, each from the feeder that the last one loaded. Undone, it returns -1."""
    is_pickup = np.random.random() < (0.5 if unserved > 0.0 else 0.02)
    head = -1 if is_pickup else _feeder_to_relieve(grader, stock, layout, trial)
    end = 0
    for _ in range(MAX_CHAIN):
        if trial.counts[OPERATIONS] + MAX_PATH >= MAX_OPERATIONS:
            break
        first = end
        end, receiver = propose(stock, layout, trial, head, means, end)
        if end == first or not operate(layout, trial, trial.move, first, end):
            end = first
            break
        found = weigh(grader, stock, layout, trial, means)
        extra, running, breach, unserved = found
        if extra + running + breach_penalty * breach + unserved_penalty * unserved <= limit:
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
    total, chosen = 0.0, -1
    for i in range(layout.counts[SEEN]):
        head = layout.listed[SEEN, i]
        if layout.head[head] != head:
            continue
        source, weight = layout.parent[head], 0.12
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


@inner_kernel
def buy(grader: Grader, stock: Stock, layout: Layout, trial: Trial, bought: Ints) -> int:
    """Buy what the present switching lacks. The assets go into `bought`; returns how many."""
    regrade(layout)
    weigh(grader, stock, layout, trial, BUILD)
    count = 0
    for source in stock.sources:
        asset = len(layout.closed) + source
        use = WEAKENED if source == trial.counts[WEAKENED_AT] else trial.counts[USE]
        size = size_for(stock, asset, use, supply_of(grader, layout, source), True)
        if size != stock.choice[asset] and layout.feeders[source]:
            choose(stock, asset, size)
            bought[count], count = asset, count + 1
    for i in range(layout.counts[SEEN]):
        head = layout.listed[SEEN, i]
        if layout.head[head] == head:
            count = buy_conductors(grader, stock, layout, head, bought, count)
    regrade(layout)
    return count

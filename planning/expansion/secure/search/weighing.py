"""What the present switching lacks, and buying it."""

from __future__ import annotations

import math

from planning.arrays import Ints
from planning.compiled import inner_kernel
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
from planning.expansion.secure.search.trial import (
    CAP,
    CUT_OFF,
    OPERATIONS,
    REQUIRED,
    USE,
    WEAKENED_AT,
    Trial,
)
from planning.expansion.secure.stock import NORMAL, WEAKENED, Stock, choose

# What may be done, each including those before it. The last also gives up load.
SWITCH, STRING, BUILD, SHED = range(4)
UNSERVED_PRICE = 1e5 * TYPICAL_PRICE  # of a typical load: any work is cheaper
NEGLIGIBLE = 1e-7
State = tuple[float, float, float, float]  # as `weigh` gives it


@inner_kernel
def weigh(grader: Grader, stock: Stock, layout: Layout, trial: Trial, means: int) -> State:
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

"""After a change to the design: mend the normal state and every outage, then drop what is spare."""

from __future__ import annotations

import math

import numpy as np

from planning.arrays import Ints
from planning.compiled import by_reference, inner_kernel, kernel
from planning.expansion.secure.search.book import EVERYWHERE, Book, area_of, disturb
from planning.expansion.secure.search.desk import (
    AREA,
    BOUGHT,
    FAILED,
    HALTED,
    PROBE,
    Desk,
    Side,
    spoil_both,
)
from planning.expansion.secure.search.faults import Faults
from planning.expansion.secure.search.layout import (
    Layout,
    lay_out,
)
from planning.expansion.secure.search.normal_state import settle_normal
from planning.expansion.secure.search.weighing import (
    NEGLIGIBLE,
    SWITCH,
    UNSERVED_PRICE,
    weigh,
)
from planning.expansion.secure.search.witnesses import secure_outage, trim
from planning.expansion.secure.stock import Stock, choose, spent_on
from planning.expansion.tuning import TUNING

OPERATION_PRICE = 0.05  # so that, of equal witnesses, the shorter is kept
MAX_PASSES = TUNING.secure_search.max_settling_passes


@kernel
def settle(
    normal: Side,
    emergency: Side,
    stock: Stock,
    faults: Faults,
    book: Book,
    desk: Desk,
    changed: Ints,
    treatment: int,
    patience: int,
    ceiling: float,
    seed: int,
) -> float:
    """The cost, with a price on what is unserved; inf as soon as that passes the ceiling."""
    np.random.seed(seed)
    shared = (by_reference(stock), by_reference(faults), by_reference(book), by_reference(desk))
    one = Side(by_reference(normal.grader), by_reference(normal.layout), by_reference(normal.trial))
    grader, layout, trial = emergency
    other = Side(by_reference(grader), by_reference(layout), by_reference(trial))
    return _settle(one, other, *shared, changed, treatment, patience, ceiling)


@inner_kernel
def _settle(
    normal: Side,
    emergency: Side,
    stock: Stock,
    faults: Faults,
    book: Book,
    desk: Desk,
    changed: Ints,
    treatment: int,
    patience: int,
    ceiling: float,
) -> float:
    for branch in range(len(book.closed)):
        choose(stock, branch, stock.choice[branch])
    desk.counts[FAILED], budget = -1, 0.0 if treatment == PROBE else ceiling
    if not settle_normal(normal, stock, book, desk, changed, treatment, patience, budget):
        return math.inf
    lay_out(emergency.layout, book.closed)
    for branch in range(len(book.closed)):
        has_switch = faults.at_from[branch] | faults.at_to[branch] | faults.is_protected[branch]
        emergency.trial.is_locked[branch] = book.closed[branch] and not has_switch
        emergency.trial.switching_price[branch] = OPERATION_PRICE
    outages = _list_outages(emergency.layout, book, desk)
    for _ in range(MAX_PASSES):
        is_settled, cost = True, _cost(normal, stock, book, desk)
        for outage in desk.order[:outages]:
            if cost > ceiling or desk.counts[HALTED]:
                return math.inf
            if book.is_checked[outage]:
                continue
            budget = ceiling - cost + UNSERVED_PRICE * book.unserved[outage]
            budget, before = budget if treatment != PROBE else 0.0, book.unserved[outage]
            if secure_outage(emergency, stock, faults, book, desk, outage, patience, budget):
                continue
            if treatment == PROBE and book.unserved[outage] > before + NEGLIGIBLE:
                desk.counts[FAILED] = outage
                return math.inf
            for asset in desk.bought[: desk.counts[BOUGHT]]:
                spoil_both(normal.layout, emergency.layout, asset)
                area = area_of(emergency.layout, asset) or EVERYWHERE
                disturb(book, area)
                book.blocker[asset], is_settled = outage, False
                desk.counts[AREA] |= area
            cost = _cost(normal, stock, book, desk)
        if is_settled and cost <= ceiling:
            if treatment != PROBE:
                trim(normal, emergency, stock, faults, book, desk, outages)
            return _cost(normal, stock, book, desk)
    return math.inf


@inner_kernel
def _cost(normal: Side, stock: Stock, book: Book, desk: Desk) -> float:
    _, cost, breach, _ = weigh(normal.grader, stock, normal.layout, normal.trial, SWITCH)
    for asset in range(len(stock.choice)):
        is_line = asset < len(book.closed)
        is_closed = is_line and book.closed[asset]
        if stock.last[asset] >= stock.first[asset]:
            cost += spent_on(stock, asset, stock.choice[asset], is_closed)
            cost += UNSERVED_PRICE * book.unserved[asset]
            if is_line:
                cost += desk.closed_price[asset] if is_closed else desk.open_price[asset]
    return math.inf if breach else cost


@inner_kernel
def _list_outages(layout: Layout, book: Book, desk: Desk) -> int:
    """Substations, then feeder heads, then each other line after the one that feeds it."""
    order, count, buses = desk.order, 0, len(layout.head)
    for bus in range(buses * desk.has_substation_outages):
        if layout.feeders[bus]:
            order[count], count = len(layout.closed) + bus, count + 1
        else:
            book.unserved[len(layout.closed) + bus] = 0.0
    first = count
    for bus in range(buses):
        if layout.head[bus] == bus and not layout.is_substation[bus]:
            place = first + int(np.random.random() * (count - first + 1))
            order[count] = order[place]
            order[place], count = layout.parent_branch[bus], count + 1
    for exit_branch in order[first:count]:
        one, other = layout.from_bus[exit_branch], layout.to_bus[exit_branch]
        bus = layout.next_bus[other if layout.is_substation[one] else one]
        while bus >= 0:
            order[count], count, bus = layout.parent_branch[bus], count + 1, layout.next_bus[bus]
    return count

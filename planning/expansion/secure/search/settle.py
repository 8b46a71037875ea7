"""After a change to the design: mend the normal state and every outage, then drop what is spare."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.compiled import inline_kernel, inner_kernel, kernel
from planning.expansion.secure.problem import UNBUILT
from planning.expansion.secure.search.book import EVERYWHERE, Book, area_of, disturb
from planning.expansion.secure.search.faults import Faults, heal, strike
from planning.expansion.secure.search.grading import Grader
from planning.expansion.secure.search.layout import (
    LOSSES,
    SEEN,
    Layout,
    enlist,
    forget,
    lay_out,
    spoil,
)
from planning.expansion.secure.search.mend import (
    NEGLIGIBLE,
    STRING,
    SWITCH,
    UNSERVED_PRICE,
    buy,
    mend,
    propose,
    regrade,
    weigh,
)
from planning.expansion.secure.search.reference import by_reference
from planning.expansion.secure.search.trial import (
    MAX_OPERATIONS,
    OPERATIONS,
    TRIPPED,
    Trial,
    flip,
    operate,
    switch_to,
)
from planning.expansion.secure.stock import WEAKENED, Stock, choose, spent_on

# What is done to a normal state that is still valid. With PROBE, nothing at all is bought.
KEEP, IMPROVE, SHAKE, PROBE = range(4)
NO_STATE = 1e3  # typical loads unserved: stands for an outage after which nothing is valid
OPERATION_PRICE = 0.05  # so that witnesses stay short
MAX_PASSES = 5
SHIFTED, BOUGHT, AREA, FAILED, HALTED = range(5)


class Side(NamedTuple):
    """The normal state or the emergencies."""

    grader: Grader
    layout: Layout
    trial: Trial


class Desk(NamedTuple):
    closed_price: Floats  # per branch
    open_price: Floats
    is_dormant: Flags
    has_substation_outages: bool
    shifted: Ints  # the branches that the normal state has just switched
    bought: Ints
    hint: Ints
    order: Ints  # the outages, those that cut off most first
    counts: Ints  # two lengths, the area that changed, the outage that a probe fails, and a stop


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
    if not _settle_normal(normal, stock, book, desk, changed, treatment, patience, budget):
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
            if _secure(emergency, stock, faults, book, desk, outage, patience, budget):
                continue
            if treatment == PROBE and book.unserved[outage] > before + NEGLIGIBLE:
                desk.counts[FAILED] = outage
                return math.inf
            for asset in desk.bought[: desk.counts[BOUGHT]]:
                _spoil(normal.layout, emergency.layout, asset)
                area = area_of(emergency.layout, asset) or EVERYWHERE
                disturb(book, area)
                book.blocker[asset], is_settled = outage, False
                desk.counts[AREA] |= area
            cost = _cost(normal, stock, book, desk)
        if is_settled and cost <= ceiling:
            if treatment != PROBE:
                _trim(normal, emergency, stock, faults, book, desk, outages)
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


@inline_kernel
def _spoil(one: Layout, other: Layout, asset: int) -> None:
    if asset < len(one.closed) and one.closed[asset]:
        for bus in (one.from_bus[asset], one.to_bus[asset]):
            spoil(one, bus)
            spoil(other, bus)


@inner_kernel
def _settle_normal(
    normal: Side,
    stock: Stock,
    book: Book,
    desk: Desk,
    changed: Ints,
    treatment: int,
    patience: int,
    budget: float,
) -> bool:
    """False if it cannot be made valid. The book's witnesses are marked where they may not hold."""
    grader, layout, trial = normal
    if not lay_out(layout, book.closed):
        return False
    trial.counts[OPERATIONS] = area = bought = 0
    for branch in range(len(book.closed)):
        opening = desk.open_price[branch] - desk.closed_price[branch]
        opening += stock.tie_price[branch] * (stock.choice[branch] != UNBUILT)
        trial.switching_price[branch] = opening if book.closed[branch] else -opening
        trial.is_locked[branch] = not abs(opening) < math.inf
    for asset in changed:
        area |= area_of(layout, asset) or EVERYWHERE
        if asset < len(book.closed):
            for bus in (layout.from_bus[asset], layout.to_bus[asset]):
                if layout.head[bus] >= 0 and not layout.is_substation[bus]:
                    enlist(layout, SEEN, layout.head[bus])
    for _ in range(20 if treatment == SHAKE and layout.counts[SEEN] else 0):
        head = layout.listed[SEEN, int(np.random.random() * layout.counts[SEEN])]
        end = propose(stock, layout, trial, head, STRING if np.random.random() < 0.3 else SWITCH, 0)
        if end[0] and operate(layout, trial, trial.move, 0, end[0]):
            for branch in trial.operations[: trial.counts[OPERATIONS]]:
                trial.is_locked[branch] = True
            break
    if weigh(grader, stock, layout, trial, SWITCH)[2] or treatment == IMPROVE:
        if treatment == SHAKE and trial.counts[OPERATIONS]:
            if weigh(grader, stock, layout, trial, SWITCH)[2] == math.inf:
                return False
        elif mend(grader, stock, layout, trial, patience, budget) == math.inf:
            return False
        bought = buy(grader, stock, layout, trial, desk.bought)
    shifted = 0
    for branch in range(len(book.closed)):
        is_dead = layout.head[layout.from_bus[branch]] < 0 and layout.closed[branch]
        is_closed = layout.closed[branch] and (desk.is_dormant[branch] or not is_dead)
        if is_closed != book.closed[branch]:
            book.closed[branch], desk.shifted[shifted], shifted = is_closed, branch, shifted + 1
            book.length[branch], book.unserved[branch], book.is_checked[branch] = 0, 0.0, False
            area |= area_of(layout, branch) or EVERYWHERE
        layout.closed[branch] = is_closed
    for asset in desk.bought[:bought]:
        area |= area_of(layout, asset)
    trial.counts[OPERATIONS], desk.counts[SHIFTED], desk.counts[AREA] = 0, shifted, area
    if area:
        disturb(book, area)
    return True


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


@inner_kernel
def _secure(
    emergency: Side,
    stock: Stock,
    faults: Faults,
    book: Book,
    desk: Desk,
    outage: int,
    patience: int,
    budget: float,
) -> bool:
    """Whether a switching that is known already does as well as the book says.

    If not, and with any patience, one is searched for, and what it lacks is bought.
    """
    grader, layout, trial = emergency
    above = -1  # the line before this one: its witness often serves
    if outage < len(layout.closed):
        one, other = layout.from_bus[outage], layout.to_bus[outage]
        upper = other if layout.parent_branch[one] == outage else one
        above = -1 if layout.is_substation[upper] else layout.parent_branch[upper]
    loses_unit = outage >= len(layout.closed) and stock.capacity[WEAKENED, stock.choice[outage]] > 0
    strike(faults, layout, trial, outage, loses_unit)
    holds, unserved, desk.counts[BOUGHT] = False, 0.0, 0
    for attempt in range(3 if patience else 1):
        owner = above if attempt == 1 else outage
        if owner < 0 or (attempt == 2 and desk.counts[SHIFTED] == 0):
            continue
        length = book.length[owner]
        for i in range(length):
            desk.hint[i] = book.witness[owner, i]
        for i in range(desk.counts[SHIFTED] * (attempt == 2)):  # the very state that it was before
            length = flip(desk.hint, length, desk.shifted[i])
        for branch in trial.tripped[: trial.counts[TRIPPED]]:
            length = flip(desk.hint, length, branch)
            if length and desk.hint[length - 1] == branch:
                length -= 1
        if length <= MAX_OPERATIONS and switch_to(layout, trial, desk.hint, length):
            _, _, breach, unserved = weigh(grader, stock, layout, trial, SWITCH)
            unserved = NO_STATE if breach else unserved
            holds = unserved <= book.unserved[outage] + NEGLIGIBLE
            if holds:
                break
    if patience and not holds:
        if np.random.random() < 0.4 or weigh(grader, stock, layout, trial, SWITCH)[2] == math.inf:
            switch_to(layout, trial, desk.hint, 0)
        unserved = NO_STATE
        if mend(grader, stock, layout, trial, patience, budget) < math.inf:
            desk.counts[BOUGHT] = buy(grader, stock, layout, trial, desk.bought)
            unserved = weigh(grader, stock, layout, trial, SWITCH)[3]
    length = trial.counts[OPERATIONS]
    for i in range(length * (patience > 0)):
        book.witness[outage, i] = trial.operations[i]
    switch_to(layout, trial, desk.hint, 0)
    heal(faults, layout, trial)
    regrade(layout)
    forget(layout, SEEN)
    if patience:
        area = area_of(layout, outage)
        for i in range(length):
            area |= area_of(layout, book.witness[outage, i])
        book.length[outage], book.unserved[outage], book.area[outage] = length, unserved, area
        book.is_checked[outage] = True
    return holds


@inner_kernel
def _trim(
    normal: Side,
    emergency: Side,
    stock: Stock,
    faults: Faults,
    book: Book,
    desk: Desk,
    outages: int,
) -> None:
    """Make each work nearby as cheap as the known witnesses allow."""
    layout = emergency.layout
    for asset in range(len(stock.choice)):
        present, is_closed = stock.choice[asset], asset < len(book.closed) and book.closed[asset]
        least = stock.first[asset] - (not (stock.is_standing[asset] or is_closed))
        if present == UNBUILT or present <= least:
            continue
        area = area_of(layout, asset) or EVERYWHERE
        if not area & desk.counts[AREA]:
            continue
        worth = spent_on(stock, asset, present, is_closed) + normal.layout.totals[LOSSES]
        for cheaper in range(least, present + 1):
            choice = UNBUILT if cheaper < stock.first[asset] else cheaper
            choose(stock, asset, choice)
            _spoil(normal.layout, layout, asset)
            _, losses, breach, _ = weigh(normal.grader, stock, normal.layout, normal.trial, SWITCH)
            if breach:
                book.blocker[asset] = -1
            if choice == present:
                break
            holds = breach == 0.0 and spent_on(stock, asset, choice, is_closed) + losses <= worth
            for place in range(-1, outages):
                outage = book.blocker[asset] if place < 0 else desk.order[place]
                is_outage = outage >= len(book.closed) or (outage >= 0 and book.closed[outage])
                if not holds:
                    break
                if is_outage and book.area[outage] & area:
                    holds = _secure(emergency, stock, faults, book, desk, outage, 0, 0.0)
                    book.blocker[asset] = book.blocker[asset] if holds else outage
            if holds:
                break

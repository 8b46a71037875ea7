"""Keeping a witness for each outage, and the works that the witnesses let go."""

from __future__ import annotations

import math

import numpy as np

from planning.compiled import inner_kernel
from planning.expansion.secure.problem import UNBUILT
from planning.expansion.secure.search.book import EVERYWHERE, Book, area_of
from planning.expansion.secure.search.desk import (
    AREA,
    BOUGHT,
    SHIFTED,
    Desk,
    Side,
    spoil_both,
)
from planning.expansion.secure.search.faults import Faults, heal, strike
from planning.expansion.secure.search.layout import (
    LOSSES,
    SEEN,
    forget,
)
from planning.expansion.secure.search.mend import mend
from planning.expansion.secure.search.trial import (
    MAX_OPERATIONS,
    OPERATIONS,
    TRIPPED,
    flip,
    switch_to,
)
from planning.expansion.secure.search.weighing import (
    NEGLIGIBLE,
    SWITCH,
    buy,
    regrade,
    weigh,
)
from planning.expansion.secure.stock import WEAKENED, Stock, choose, spent_on

NO_STATE = 1e3  # typical loads unserved: stands for an outage after which nothing is valid


@inner_kernel
def secure_outage(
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
def trim(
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
            spoil_both(normal.layout, layout, asset)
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
                    holds = secure_outage(emergency, stock, faults, book, desk, outage, 0, 0.0)
                    book.blocker[asset] = book.blocker[asset] if holds else outage
            if holds:
                break

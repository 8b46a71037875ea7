"""The normal state of a changed design."""

from __future__ import annotations

import math

import numpy as np

from planning.arrays import Ints
from planning.compiled import inner_kernel
from planning.expansion.secure.problem import UNBUILT
from planning.expansion.secure.search.book import EVERYWHERE, Book, area_of, disturb
from planning.expansion.secure.search.desk import (
    AREA,
    IMPROVE,
    SHAKE,
    SHIFTED,
    Desk,
    Side,
)
from planning.expansion.secure.search.layout import (
    SEEN,
    enlist,
    lay_out,
)
from planning.expansion.secure.search.mend import mend, propose
from planning.expansion.secure.search.trial import (
    OPERATIONS,
    operate,
)
from planning.expansion.secure.search.weighing import (
    STRING,
    SWITCH,
    buy,
    weigh,
)
from planning.expansion.secure.stock import Stock


@inner_kernel
def settle_normal(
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

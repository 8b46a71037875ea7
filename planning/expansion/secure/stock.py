"""The lines and substations of the design being worked on, and the price of going beyond them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.compiled import inner_kernel
from planning.expansion.problem import TYPICAL_PRICE
from planning.expansion.secure.problem import UNBUILT, SecureProblem
from planning.expansion.tuning import TUNING

NORMAL, EMERGENCY, WEAKENED = range(3)  # the last: in an emergency, without the largest unit
NO_WORK = -1
SHUNNED_FACTOR = TUNING.secure_search.shunned_factor


class Stock(NamedTuple):
    """An asset is a branch or, numbered after the branches, a bus.

    Its choices run from `first[asset]` to `last[asset]`: a line's are its options, cheapest first,
    and a substation's are its sizes, smallest first.
    """

    choice: Ints  # per asset; UNBUILT for a route without a line
    first: Ints
    last: Ints
    is_standing: Flags  # per asset: it cannot be UNBUILT
    is_shunned: Flags  # per asset: it was just taken away, so buying it back looks dear
    price: Floats  # per option
    tie_price: Floats  # per branch
    extra: Floats  # for NORMAL and EMERGENCY, per option: its price beyond the present choice
    size_price: Floats
    size_work: Ints
    capacity: Floats  # for each of the three uses, per size
    sources: Ints

    @property
    def least(self) -> Ints:
        """Per asset, its choice if nothing is spent on it."""
        return np.where(self.is_standing, self.first, UNBUILT)

    def works_in(self, sizes: Ints | Flags) -> Flags:
        """Per substation work: it is one of these sizes."""
        return np.isin(np.arange((self.size_work != NO_WORK).sum()), self.size_work[sizes])


def stock_of(problem: SecureProblem) -> Stock:
    grid, substations = problem.grid, problem.normal.substations
    sources = np.flatnonzero(problem.rule.sites)
    kept = sources[~substations.must_grow[sources]]
    size_bus = np.append(kept, substations.bus)
    size_work = np.append(np.full(len(kept), NO_WORK), np.arange(len(substations.bus)))
    order = np.lexsort((size_work, size_bus))
    size_bus, size_work = size_bus[order], size_work[order]
    added = np.append(problem.added, 0.0)[size_work]
    full = problem.network.capacity[size_bus] + added
    remaining = np.fmax(full - np.maximum(problem.rule.largest_unit[size_bus], added), 0.0)
    in_normal, in_emergency = problem.normal.limits.max_supply, problem.emergency.max_supply
    size_start = np.searchsorted(size_bus, np.arange(len(grid.is_substation) + 1))
    first = np.append(grid.option_start[:-1], size_start[:-1])
    return Stock(
        choice=first.copy(),
        first=first,
        last=np.append(grid.option_start[1:], size_start[1:]) - 1,
        is_standing=np.append(problem.as_it_stands != UNBUILT, np.diff(size_start) > 0),
        is_shunned=np.zeros(len(first), bool),
        price=grid.price,
        tie_price=problem.tie_price,
        extra=np.zeros((2, len(grid.price))),
        size_price=np.append(substations.price, 0.0)[size_work],
        size_work=size_work,
        capacity=np.array([in_normal(full), in_emergency(full), in_emergency(remaining)]),
        sources=sources,
    )


@inner_kernel
def choose(stock: Stock, asset: int, choice: int) -> None:
    stock.choice[asset] = choice
    if asset >= len(stock.tie_price):
        return
    paid = 0.0 if choice == UNBUILT else stock.price[choice]
    for option in range(stock.first[asset], stock.last[asset] + 1):
        extra = max(stock.price[option] - paid, 0.0)
        if stock.is_shunned[asset] and option != choice:
            extra = SHUNNED_FACTOR * (extra + TYPICAL_PRICE)
        stock.extra[NORMAL, option] = extra
        stock.extra[EMERGENCY, option] = extra + stock.tie_price[asset] * (choice == UNBUILT)


@inner_kernel
def spent_on(stock: Stock, asset: int, choice: int, is_closed: bool) -> float:
    if choice == UNBUILT:
        return 0.0
    if asset >= len(stock.tie_price):
        return float(stock.size_price[choice])
    return float(stock.price[choice] + stock.tie_price[asset] * (not is_closed))

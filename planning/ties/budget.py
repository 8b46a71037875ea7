"""The moves of a search under a budget, where sets differ in size."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from planning.arrays import Flags
from planning.ties.objective import NEAR, Scan, TieSet
from planning.ties.search import TieSearch

MAX_REMOVALS = 500  # a scan is limited by work rather than by time, so that it is repeatable


def refills(search: TieSearch, ties: TieSet, barred: TieSet = ()) -> Iterator[TieSet]:
    """These ties with what else the money buys: once by gain, once by gain for the price."""
    yield _filled(search, ties, barred, by_price=False)
    yield _filled(search, ties, barred, by_price=True)


def scan_within_budget(search: TieSearch, ties: TieSet, size: int) -> Scan:
    """N_size under a budget: give up `size` ties, and spend what is then left on others."""
    removals = itertools.combinations(ties, size)
    best = search.best_of(ties, refills(search, ties)) if size == 1 else ties
    for removed in itertools.islice(removals, MAX_REMOVALS):
        if search.should_stop():
            return Scan([best], False)
        rest = tuple(tie for tie in ties if tie not in removed)
        best = search.best_of(best, refills(search, rest, removed))
    return Scan([best], math.comb(len(ties), size) <= MAX_REMOVALS)


def shake_within_budget(search: TieSearch, size: int) -> TieSet:
    """Swap `size` ties at random, then drop more of the old ones if the money requires it."""
    others = np.setdiff1d(np.flatnonzero(affordable(search, ())), search.best)
    old = search.generator.permutation(np.array(search.best, dtype=np.int64))[size:]
    ties: TieSet = ()
    for tie in [*search.generator.permutation(others)[:size].tolist(), *old.tolist()]:
        if affordable(search, ties)[tie]:
            ties = tuple(sorted((*ties, tie)))
    return ties


def affordable(search: TieSearch, ties: TieSet) -> Flags:
    """Per candidate, whether it can be added to these ties."""
    fits: Flags = search.objective.costs <= search.money_left(ties)
    fits[list(ties)] = False
    return fits & (len(ties) < search.tie_count)


def _filled(search: TieSearch, ties: TieSet, barred: TieSet, by_price: bool) -> TieSet:
    """A tie that gains nothing is not bought."""
    objective, order = search.objective, list(ties)
    value = search.value(ties)
    while True:
        among = affordable(search, tuple(order))
        among[list(barred)] = False
        if not among.any():
            break
        values = objective.addition_values(order, among)
        useful = np.flatnonzero(values > value + NEAR)
        if not len(useful):
            break
        gains, costs = values[useful] - value, objective.costs[useful]
        merits = gains / np.maximum(costs, NEAR) if by_price else gains
        near = useful[merits >= merits.max() * (1 - NEAR)]
        order.append(int(near[objective.costs[near].argmin()]))
        value = float(values[order[-1]])
    return tuple(sorted(order))

"""Small groups of candidates that affect no others: their best sets come from enumeration."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from planning.arrays import Floats, Ints
from planning.ties.kernel import Kernel
from planning.ties.objective import ROUNDING, TieSet

MAX_GROUP_SIZE = 12


class Choice(NamedTuple):
    value: float  # log10 of the factor by which these ties multiply the count
    cost: float
    ties: TieSet


def split_off_groups(kernel: Kernel, costs: Floats, most: int) -> tuple[list[Choice], Ints]:
    """The best 0, 1, ... `most` ties from the small groups, and the candidates outside them."""
    labels = kernel.groups()
    is_small = np.bincount(labels) <= MAX_GROUP_SIZE
    best = [Choice(0.0, 0.0, ())]
    for label in np.flatnonzero(is_small):
        group = np.flatnonzero(labels == label)
        block = kernel.block(group)
        own = [_best_of_size(block, costs, group, size + 1) for size in range(len(group))[:most]]
        best = _combined(best, own)[: most + 1]
    return best, np.flatnonzero(~is_small[labels])


def _best_of_size(block: Floats, costs: Floats, group: Ints, size: int) -> Choice:
    sets = np.array(list(itertools.combinations(range(len(group)), size)))
    values = np.log10(np.linalg.det(block[sets[:, :, None], sets[:, None, :]]))
    prices = np.where(values >= values.max() - ROUNDING, costs[group[sets]].sum(axis=1), np.inf)
    row = prices.argmin()
    return Choice(float(values[row]), float(prices[row]), tuple(group[sets[row]].tolist()))


def _combined(earlier: list[Choice], own: list[Choice]) -> list[Choice]:
    """A knapsack step: for each number of ties, the best way to share them with one more group."""
    best = dict(enumerate(earlier))
    for first, second in itertools.product(earlier, own):
        value, cost = first.value + second.value, first.cost + second.cost
        size = len(first.ties) + len(second.ties)
        lead = value - best[size].value if size in best else np.inf
        if lead > ROUNDING or (lead >= -ROUNDING and cost < best[size].cost):
            best[size] = Choice(value, cost, first.ties + second.ties)
    return [best[size] for size in range(len(best))]

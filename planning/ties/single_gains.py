"""Branch and bound on the number of topologies, under a budget or among very many candidates.

A tie multiplies the count by less the more ties there are, so the gains of single additions
overstate any set's gain. The best knapsack of those gains, taken in fractions, is the bound.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats
from planning.ties.budget import affordable
from planning.ties.objective import NEAR, TieSet
from planning.ties.search import TieSearch


class _Node(NamedTuple):
    bound: float
    value: float
    chosen: TieSet  # in the order taken, so that a child extends its parent's factorisation
    free: Flags


def prove_by_single_gains(search: TieSearch) -> None:
    objective, costs = search.objective, search.objective.costs
    stack = [_Node(math.inf, search.value(()), (), np.ones(len(costs), dtype=bool))]
    while stack:
        node = stack.pop()
        free = node.free & affordable(search, node.chosen)
        needed = search.value(search.best) - NEAR
        ties = tuple(sorted(node.chosen))
        is_allowed = search.budget is not None or len(ties) == search.tie_count
        if is_allowed and node.value >= needed and search.is_better(ties, search.best):
            search.accept(ties, "branch")
        if node.bound < needed or not free.any():
            continue
        gains = objective.addition_values(node.chosen, free) - node.value
        free &= gains > NEAR
        room = search.tie_count - len(node.chosen)
        most = _most_gain(gains[free], costs[free], search.money_left(node.chosen), room)
        bound = min(node.bound, node.value + most)
        if bound >= needed and free.any():
            pivot = int(np.flatnonzero(free)[gains[free].argmax()])
            free[pivot] = False
            stack.append(_Node(bound, node.value, node.chosen, free))
            stack.append(_Node(bound, node.value + gains[pivot], (*node.chosen, pivot), free))
        search.bound = max([search.value(search.best), *(waiting.bound for waiting in stack)])
        if stack and search.should_stop():
            return
    search.proven, search.bound = True, search.value(search.best)


def _most_gain(gains: Floats, costs: Floats, money: float, room: int) -> float:
    prices = np.maximum(costs, 0.0)
    order = np.argsort(prices / gains)
    spent, gained = (np.concatenate([[0.0], part[order].cumsum()]) for part in (prices, gains))
    whole = int(np.searchsorted(spent, money, side="right")) - 1
    by_money = float(gained[whole])
    if whole < len(order):
        by_money += float(gains[order[whole]] * (money - spent[whole]) / prices[order[whole]])
    return min(by_money, float(np.sort(gains)[::-1][:room].sum()))

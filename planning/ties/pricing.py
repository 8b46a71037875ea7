"""The conductor and cost of a tie."""

from __future__ import annotations

import math
from typing import NamedTuple

from planning.arrays import Ints
from planning.case.model import Case
from planning.investments.lines import LineOption, line_options
from planning.network.forest import Forest
from planning.network.graph import Graph

UNDERRATED = "Rated below the lines that it joins"


class TiePrice(NamedTuple):
    conductor: str
    cost: float
    caveat: str = ""  # why the figure needs care


def price_ties(case: Case, graph: Graph, forest: Forest, branches: Ints) -> dict[int, TiePrice]:
    """An open line is free. A new one costs its cheapest fit conductor and a switch."""
    options = line_options(case)
    own_costs = case.branches["cost"].tolist()
    switch_cost = case.settings.tie_switch_cost

    def backup_rating_a(branch: int) -> float:
        """Backing up the line that feeds one end loads the other end's: the weaker sets the cap."""
        feeding = forest.parent_branch[[graph.from_bus[branch], graph.to_bus[branch]]]
        ratings_a = [options[line][0].max_current_a for line in feeding.tolist() if line >= 0]
        return min(filter(math.isfinite, ratings_a), default=0.0)

    def price(branch: int) -> TiePrice:
        if graph.is_built[branch]:
            return TiePrice(options[branch][0].conductor, 0.0)
        own_cost = own_costs[branch]
        if not any(option.conductor for option in options[branch]) and math.isnan(own_cost):
            return TiePrice("", switch_cost, "No price data, so the line is counted as free")
        if not options[branch]:
            return TiePrice("", own_cost + switch_cost)
        needed_a = backup_rating_a(branch)
        option = cheapest_fit(options[branch], needed_a)
        caveat = "" if option.max_current_a >= needed_a else UNDERRATED
        return TiePrice(option.conductor, option.cost + switch_cost, caveat)

    return {branch: price(branch) for branch in branches.tolist()}


def cheapest_fit(options: list[LineOption], needed_a: float) -> LineOption:
    """The cheapest option with this rating; when there is none, the highest rated."""
    return min(options, key=lambda option: (-min(option.max_current_a, needed_a), option.cost))

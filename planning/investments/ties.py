"""Ties: normally open lines, each with its conductor and its switch."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from planning.arrays import Ints
from planning.case.model import Case
from planning.investments.lines import LineOption, LineWork, bay_costs, line_options
from planning.network.forest import Forest
from planning.network.graph import Graph

UNDERRATED = "Rated below the lines that it joins"


@dataclass(frozen=True)
class Tie(LineWork):
    """An open line that is built already has no conductor to string, and costs nothing."""

    work = "new tie"
    account = "tie_cost"

    caveat: str = ""  # why the price needs care
    is_capped: bool = True  # by its route's own rating

    @classmethod
    def planned(cls, row: int, cost: float, conductor: str) -> Self:
        """One of a secure plan, which has its conductor's rating as the plan's other lines do."""
        return cls(row, float(cost), conductor, is_capped=False)

    @classmethod
    def strung(cls, case: Case, row: int, option: LineOption, caveat: str = "") -> Self:
        return cls(row, option.cost + case.settings.tie_switch_cost, option.conductor, caveat)

    @classmethod
    def built(cls, case: Case, works: Sequence[Self]) -> Case:
        branches, capped = (
            super().built(case, works).branches,
            [w.row for w in works if w.is_capped],
        )
        branches.loc[capped, "max_current_a"] = case.branches["max_current_a"][capped]
        return replace(case, branches=branches)


class TieSwitch(LineWork):
    """For a line that an earlier stage built, once a later one needs it as a tie."""

    work = "tie switch"
    account = "tie_cost"


def price_ties(case: Case, graph: Graph, forest: Forest, branches: Ints) -> dict[int, Tie]:
    """Each of these branches as a tie; a new one on its cheapest fit conductor."""
    options, own_costs = line_options(case), case.branches["cost"].tolist()
    switchgear_costs = (case.settings.tie_switch_cost + bay_costs(case)).tolist()

    def backup_rating_a(branch: int) -> float:
        """Backing up the line that feeds one end loads the other end's: the weaker sets the cap."""
        feeding = forest.parent_branch[[graph.from_bus[branch], graph.to_bus[branch]]]
        ratings_a = [options[line][0].max_current_a for line in feeding.tolist() if line >= 0]
        return min(filter(math.isfinite, ratings_a), default=0.0)

    def price(branch: int) -> Tie:
        if graph.is_built[branch]:
            return Tie(branch, 0.0, "")
        own_cost, switchgear = own_costs[branch], switchgear_costs[branch]
        if not any(option.conductor for option in options[branch]) and math.isnan(own_cost):
            return Tie(branch, switchgear, "", "No price data, so the line is counted as free")
        if not options[branch]:
            return Tie(branch, own_cost + switchgear, "")
        needed_a = backup_rating_a(branch)
        option = cheapest_fit(options[branch], needed_a)
        return Tie.strung(
            case, branch, option, UNDERRATED if option.max_current_a < needed_a else ""
        )

    return {branch: price(branch) for branch in branches.tolist()}


def cheapest_fit(options: list[LineOption], needed_a: float) -> LineOption:
    """The cheapest option with this rating; when there is none, the highest rated."""
    return min(options, key=lambda option: (-min(option.max_current_a, needed_a), option.cost))

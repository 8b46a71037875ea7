"""Parts of a plan solved exactly: the conductors of a feeder, or a small region as a whole."""

from __future__ import annotations

import numpy as np

from planning.arrays import Ints
from planning.control import Control
from planning.expansion.choice import Choice
from planning.expansion.feeders.exact_sizing import list_sizings
from planning.expansion.feeders.partition import partition_of
from planning.expansion.feeders.tree import empty_list, empty_tree
from planning.expansion.incumbent import ROUNDING, Incumbent
from planning.expansion.search.linear_sizing import sized_by_linear_model
from planning.expansion.search.region import FeederMap
from planning.expansion.tuning import TUNING


def cheapest_conductors(layout: FeederMap, control: Control, sized: set[bytes]) -> Ints:
    """The plan's options, with each feeder sized by branch and bound, or else by a linear model.

    `sized` collects the feeders that this cannot improve, so that none is tried twice.
    """
    grid, forest = layout.problem.grid, layout.forest
    options, tree, found = layout.option.copy(), empty_tree(grid), empty_list(grid, 100, 100_000)
    entry = np.full(len(options), -1)
    for head in layout.heads.tolist():
        if control.should_stop():
            break
        buses = forest.order[forest.head[forest.order] == head]
        size = len(buses)
        if options[buses].tobytes() in sized:
            continue
        entry[buses] = np.arange(size)
        tree.bus[:size], tree.branch[:size] = buses, forest.parent_branch[buses]
        tree.circuit.parent[:size] = entry[forest.parent[buses]]
        cost = float(grid.price[options[buses]].sum() + layout.loss_cost[buses].sum())
        found.length[0] = 0
        is_exact = list_sizings(
            grid, tree, size, cost - ROUNDING * abs(cost), True, found, TUNING.sizing.exact_nodes
        )
        if found.length[0]:
            options[buses] = found.option[found.entries(found.length[0] - 1)]
        if not is_exact and layout.lowest_u[buses].min() < grid.u_min + TUNING.sizing.near_limit_u:
            feeder = np.sort(sized_by_linear_model(layout.problem, options[buses], control))
            options[buses] = feeder[np.searchsorted(grid.option_branch[feeder], tree.branch[:size])]
        sized.add(options[buses].tobytes())
    return options[options >= 0]


def solve_by_partition(best: Incumbent, control: Control) -> None:
    """Offer `best` the optimum of its problem, if there are few enough feeders to list."""
    if partition := partition_of(best, TUNING.sizing.max_region_feeders, control):
        choice = Choice.of_every_plan(best.problem.substations)
        partition.tighten(choice, 1, lambda bound: bound >= best.cutoff)

"""Where a bus has many new routes, a search that tries them all alike seldom tries a good one."""

from __future__ import annotations

import numpy as np

from planning.expansion.grid import Grid
from planning.expansion.problem import ExpansionProblem
from planning.expansion.tuning import TUNING
from planning.network.forest import Forest
from planning.network.graph import adjacency


def with_near_routes(
    problem: ExpansionProblem, forest: Forest, random: np.random.Generator
) -> Grid:
    """Its links stand, are in `forest`, leave a substation, or are among a bus's cheapest."""
    tuning = TUNING.search
    grid, routes = problem.grid, np.diff(problem.grid.link_start)
    has_many = (routes > tuning.many_routes) & ~grid.is_substation
    if not has_many.any():
        return grid
    bus, branch = np.repeat(np.arange(len(routes)), routes), grid.link_branch
    noise = random.lognormal(0, tuning.price_spread, len(branch))
    price = grid.price[grid.option_start[branch]] * noise
    rank = np.arange(len(branch)) - grid.link_start[bus]
    near = problem.is_usable & problem.graph.is_built
    near[branch[np.lexsort((price, bus))][(rank < tuning.near_routes) | ~has_many[bus]]] = True
    near[forest.parent_branch[forest.parent >= 0]] = True
    link_start, link_branch, link_bus = adjacency(problem.graph, near)
    return grid._replace(link_start=link_start, link_branch=link_branch, link_bus=link_bus)

"""What listed feeders cost at given prices: roughly for all, exactly for those that look good."""

from __future__ import annotations

import math
from typing import NamedTuple

from planning.arrays import Floats, Ints
from planning.compiled import inline_kernel, kernel
from planning.expansion.feeders.exact_sizing import least_cost
from planning.expansion.feeders.tree import FeederList, Tree
from planning.expansion.grid import Grid
from planning.expansion.stages.joint.sizing import Sizer, cheapest_sizing, draw_charge
from planning.expansion.stages.joint.terms import Effort


class Listed(NamedTuple):
    """Every feeder of a stage, with what each of its lines carries at the least."""

    feeders: FeederList
    branch: Ints  # per entry
    current2: Floats
    loss_weight: Floats


class Prizes(NamedTuple):
    bus: Floats  # for feeding it
    draw_p: Floats  # per substation's bus and condition: a charge, never negative
    draw_q: Floats


@inline_kernel
def _load(listed: Listed, feeder: int, tree: Tree) -> int:
    feeders, first = listed.feeders, listed.feeders.start[feeder]
    size = feeders.start[feeder + 1] - first
    for i in range(size):
        tree.bus[i], tree.branch[i] = feeders.bus[first + i], listed.branch[first + i]
        tree.circuit.parent[i] = feeders.parent[first + i]
    return int(size)


@kernel
def note_least_flows(grid: Grid, listed: Listed, tree: Tree) -> None:
    for feeder in range(listed.feeders.length[0]):
        size, first = _load(listed, feeder, tree), listed.feeders.start[feeder]
        least_cost(grid, tree, size, 0)
        for i in range(size):
            listed.current2[first + i] = tree.peak_current2[i]
            listed.loss_weight[first + i] = tree.loss_weight[i]


@kernel
def price_roughly(grid: Grid, listed: Listed, prizes: Prizes, which: Ints, least: Floats) -> None:
    """Write a lower bound on the cost less the prizes of each of these feeders."""
    feeders = listed.feeders
    for at in range(len(which)):
        feeder = which[at]
        source = feeders.source[feeder]
        p, q = prizes.draw_p[source], prizes.draw_q[source]
        cost = draw_charge(p, q, feeders.head_p[feeder], feeders.head_q[feeder])
        for entry in range(feeders.start[feeder], feeders.start[feeder + 1]):
            branch, best = listed.branch[entry], math.inf
            for option in range(grid.option_start[branch], grid.option_start[branch + 1]):
                if grid.max_current2[option] >= listed.current2[entry]:
                    losses = grid.r[option] * listed.loss_weight[entry]
                    best = min(best, grid.price[option] + losses)
            cost += best - prizes.bus[feeders.bus[entry]]
        least[at] = cost


@kernel
def price_exactly(
    grid: Grid,
    listed: Listed,
    prizes: Prizes,
    which: Ints,
    least: Floats,
    best: Floats,
    sizer: Sizer,
    effort: Effort,
    found: FeederList,
) -> None:
    """Raise `least` for those of these feeders that could be the best on their exit, and append
    each that is so far. `best` is per branch."""
    tolerance, max_nodes = effort
    for at in range(len(which)):
        first = listed.branch[listed.feeders.start[which[at]]]
        if least[at] < best[first] - tolerance:
            size, prize = _load(listed, which[at], sizer.tree), 0.0
            for i in range(size):
                prize += prizes.bus[sizer.tree.bus[i]]
            source, ceiling = listed.feeders.source[which[at]], prize + best[first]
            p, q = prizes.draw_p[source], prizes.draw_q[source]
            floor, ceiling = cheapest_sizing(
                grid, sizer, size, p, q, ceiling, tolerance, max_nodes, found
            )
            least[at], best[first] = max(least[at], floor - prize), ceiling - prize

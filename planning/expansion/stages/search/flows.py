"""One feeder in one stage: its power flows, and the conductors that its voltage calls for."""

from __future__ import annotations

import math

from planning.compiled import inline_kernel, inner_kernel
from planning.expansion.feeders.quick_sizing import COLLAPSE_FACTOR
from planning.expansion.feeders.tree import (
    Tree,
    clear_flows,
    load_demand,
    record_flows,
    set_option,
    source_u,
)
from planning.expansion.grid import Grid
from planning.expansion.stages.horizon import Horizon
from planning.expansion.stages.search.books import (
    DRAW,
    EXCESS_U,
    FIRST_LINE,
    SOURCE,
    Books,
    count_feeder,
    save_line,
)
from planning.expansion.stages.search.conductors import cost_with, is_no_worse
from planning.expansion.stages.search.exchange import Forests, walk_feeder
from planning.powerflow.sweep import estimate_lossless, is_held, sweep, update_voltage, voltage_drop


@inline_kernel
def gather(horizon: Horizon, forests: Forests, tree: Tree, stage: int, head: int) -> int:
    """Copy a feeder, less its needless dead ends, into `tree`; 0 if the bus heads none."""
    grid, source = horizon.grid, forests.parent[stage, head]
    if source < 0 or not grid.is_substation[source]:
        return 0
    size = walk_feeder(grid, forests, tree, stage, head)
    parent, place = tree.circuit.parent, tree.spare
    for i in range(size):
        place[i] = horizon.is_required[stage, tree.bus[i]]
    for i in range(size - 1, 0, -1):
        place[parent[i]] |= place[i]
    kept = 0
    for i in range(size):
        branch = forests.parent_branch[stage, tree.bus[i]]
        if place[i] or (grid.stays_closed[branch] and (i == 0 or place[parent[i]] >= 0)):
            place[i], tree.bus[kept], tree.branch[kept] = kept, tree.bus[i], branch
            parent[kept] = place[parent[i]] if i else -1
            kept += 1
        else:
            place[i] = -1
    return kept


@inline_kernel
def _excess(grid: Grid, u: float) -> float:
    return max(0.0, grid.u_min - u, u - grid.u_max)


@inner_kernel
def solve_feeder(
    horizon: Horizon, forests: Forests, books: Books, tree: Tree, stage: int, head: int, cures: bool
) -> None:
    """Note its score and its lines' duties. With `cures`, ask for a better voltage if need be."""
    grid, score = horizon.grid, books.scores[stage, head]
    count_feeder(books, stage, head, -1.0)
    for column in range(len(score)):
        score[column] = 0.0
    size = gather(horizon, forests, tree, stage, head)
    score[FIRST_LINE] = tree.branch[0] if size else -1
    if size == 0:
        return
    for i in range(size):
        line = tree.branch[i]
        option = grid.option_start[line] + books.duties[line, stage]["state"]
        if grid.max_current2[option] < 0.0:  # not yet built, so any conductor is a guess
            option = grid.option_start[line + 1] - 1
            while grid.max_current2[option] < 0.0:
                option -= 1
        set_option(grid, tree, i, option)
        save_line(books, line)
    clear_flows(tree, size)
    conditions = (len(score) - DRAW) // 2
    for at in range(conditions):
        condition = stage * conditions + at
        load_demand(grid, tree, size, condition)
        converged = sweep(tree.circuit, size, source_u(grid, tree), tree.tolerance)
        if not converged:
            estimate_lossless(tree.circuit, size, source_u(grid, tree))
        record_flows(grid, tree, size, condition)
        score[DRAW + 2 * at] = tree.head_p[condition]
        score[DRAW + 2 * at + 1] = tree.head_q[condition]
        excess = 0.0
        for i in range(size):
            excess += _excess(grid, tree.circuit.u[i])
        score[EXCESS_U] += excess if converged else COLLAPSE_FACTOR * excess + 1.0
        if cures and converged and excess > 0.0:
            _upsize_for_voltage(horizon, books, tree, stage, size)
            cures = False  # the tree's conductors are no longer those of the books
    for i in range(size):
        duty = books.duties[tree.branch[i], stage]
        duty["current2"], duty["loss_weight"] = tree.peak_current2[i], tree.loss_weight[i]
        duty["head"], duty["next"] = head, tree.branch[i + 1] if i + 1 < size else -1
    score[SOURCE] = books.substation_of[forests.parent[stage, head]]
    count_feeder(books, stage, head, 1.0)


@inner_kernel
def _upsize_for_voltage(horizon: Horizon, books: Books, tree: Tree, stage: int, size: int) -> None:
    """Buy the best-value voltage on the way to the worst bus until, to first order, it is cured.

    The price of a conductor is what it adds to the line's present value over all the stages.
    """
    grid, costs = horizon.grid, books.upsized_cost
    parent, r, x, _, _, p, q, current2, u, _ = tree.circuit
    for i in range(size):
        for state in range(costs.shape[1]):
            costs[i, state] = math.nan
    while True:
        i, excess = -1, 0.0
        for other in range(size):
            if _excess(grid, u[other]) > excess:
                i, excess = other, _excess(grid, u[other])
        sign = 1.0 if i < 0 or u[i] < grid.u_min else -1.0
        best_i, best_state, best_ratio = -1, -1, math.inf
        while i >= 0 and not is_held(tree.circuit, i):
            line, drop = tree.branch[i], voltage_drop(r[i], x[i], p[i], q[i], current2[i])
            first = grid.option_start[line]
            for state in range(costs.shape[1]):
                option = first + state
                if not (
                    horizon.allowed[line, stage, state]
                    and grid.max_current2[option] >= tree.peak_current2[i]
                    and is_no_worse(horizon, option, tree.option[i])
                ):
                    continue
                new_drop = voltage_drop(grid.r[option], grid.x[option], p[i], q[i], current2[i])
                gain = min(sign * (drop - new_drop), excess)
                if gain > 0.0:
                    now = tree.option[i] - first
                    for one in (now, state):
                        if math.isnan(costs[i, one]):
                            costs[i, one] = cost_with(
                                horizon, books.duties, line, stage, one, books.table
                            )
                    ratio = (costs[i, state] - costs[i, now]) / gain
                    if ratio < best_ratio:
                        best_i, best_state, best_ratio = i, state, ratio
            i = parent[i]
        if best_i < 0:
            return
        line = tree.branch[best_i]
        set_option(grid, tree, best_i, grid.option_start[line] + best_state)
        books.duties[line, stage]["least"], books.is_unsized[line] = best_state, True
        for i in range(best_i, size):
            update_voltage(tree.circuit, i, source_u(grid, tree), current2[i])

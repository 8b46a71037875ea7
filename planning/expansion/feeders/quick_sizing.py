"""Good conductors for a feeder in microseconds: by current and losses, then by voltage."""

from __future__ import annotations

import math

from planning.compiled import inline_kernel, inner_kernel
from planning.expansion.feeders.tree import (
    Tree,
    clear_flows,
    load_demand,
    option_cost,
    record_flows,
    set_option,
    solve_condition,
    source_u,
)
from planning.expansion.grid import Grid
from planning.expansion.tuning import TUNING
from planning.powerflow.sweep import estimate_lossless, is_held, update_voltage, voltage_drop

MAX_ROUNDS = TUNING.sizing.quick_rounds
COLLAPSE_FACTOR = TUNING.sizing.collapse_factor


@inner_kernel
def size_quickly(grid: Grid, tree: Tree, size: int) -> tuple[float, float, float]:
    """Set `tree.option`, and return the cost, the excess current and the excess voltage."""
    clear_flows(tree, size)
    for i in range(size if len(tree.circuit.equipment) else 0):  # for the charging
        set_option(grid, tree, i, grid.option_start[tree.branch[i]])
    for condition in range(len(grid.loss_price)):
        _estimate_lossless(grid, tree, size, condition)
    for i in range(size):
        set_option(grid, tree, i, _cheapest_for_current(grid, tree, i))
    for _ in range(MAX_ROUNDS):
        cost, overload, off_voltage, worst = assess_sizing(grid, tree, size)
        changed = False
        if overload > 0.0 or off_voltage == 0.0:
            for i in range(size):
                overloaded = tree.peak_current2[i] > grid.max_current2[tree.option[i]]
                option = _cheapest_for_current(grid, tree, i) if overloaded else tree.option[i]
                changed |= option != tree.option[i]
                set_option(grid, tree, i, option)
        if not changed and off_voltage > 0.0 and worst >= 0:
            if worst != len(grid.loss_price) - 1:
                solve_condition(grid, tree, size, worst)
            changed = _upsize_for_voltage(grid, tree, size)
        if not changed:
            return cost, overload, off_voltage
    cost, overload, off_voltage, _ = assess_sizing(grid, tree, size)
    return cost, overload, off_voltage


@inner_kernel
def assess_sizing(grid: Grid, tree: Tree, size: int) -> tuple[float, float, float, int]:
    """Cost and excesses with the conductors as set, and the condition with the worst voltage.

    That condition is -1 when a flow collapses, for then no conductor is worth trying.
    """
    clear_flows(tree, size)
    off_voltage, worst_excess, worst = 0.0, 0.0, -1
    for condition in range(len(grid.loss_price)):
        converged = solve_condition(grid, tree, size, condition)
        if not converged:
            _estimate_lossless(grid, tree, size, condition)
        excess = 0.0
        for i in range(size):
            excess += _voltage_excess(grid, tree.circuit.u[i])
        if not converged:
            excess = COLLAPSE_FACTOR * excess + 1.0
        off_voltage += excess
        if excess > worst_excess:
            worst_excess, worst = excess, condition if converged else -1
    cost = overload = 0.0
    for i in range(size):
        option = tree.option[i]
        cost += option_cost(grid, tree, i, option)
        if tree.peak_current2[i] > grid.max_current2[option]:
            overload += math.sqrt(tree.peak_current2[i]) - math.sqrt(grid.max_current2[option])
    return cost, overload, off_voltage, worst


@inline_kernel
def _voltage_excess(grid: Grid, u: float) -> float:
    return max(0.0, grid.u_min - u, u - grid.u_max)


@inner_kernel
def _estimate_lossless(grid: Grid, tree: Tree, size: int, condition: int) -> None:
    load_demand(grid, tree, size, condition)
    estimate_lossless(tree.circuit, size, source_u(grid, tree))
    record_flows(grid, tree, size, condition)


@inline_kernel
def _cheapest_for_current(grid: Grid, tree: Tree, i: int) -> int:
    """The cheapest option that carries the current, or else the one that carries the most."""
    first = grid.option_start[tree.branch[i]] + tree.skipped[i]
    best, best_cost, strongest = -1, math.inf, first
    for option in range(first, grid.option_start[tree.branch[i] + 1]):
        if grid.max_current2[option] > grid.max_current2[strongest]:
            strongest = option
        cost = option_cost(grid, tree, i, option)
        if grid.max_current2[option] >= tree.peak_current2[i] and cost < best_cost:
            best, best_cost = option, cost
    return best if best >= 0 else int(strongest)


@inner_kernel
def _upsize_for_voltage(grid: Grid, tree: Tree, size: int) -> bool:
    """Buy the best-value voltage on the way to the worst bus until, to first order, it is cured."""
    parent, r, x, _, _, p, q, current2, u, _ = tree.circuit
    changed, u_source = False, source_u(grid, tree)
    while True:
        bus, excess = -1, 0.0
        for i in range(size):
            if _voltage_excess(grid, u[i]) > excess:
                bus, excess = i, _voltage_excess(grid, u[i])
        if bus < 0:
            return changed
        sign = 1.0 if u[bus] < grid.u_min else -1.0
        best_i, best_option, best_ratio = -1, -1, math.inf
        i = bus
        while i >= 0 and not is_held(tree.circuit, i):
            drop = voltage_drop(r[i], x[i], p[i], q[i], current2[i])
            cost = option_cost(grid, tree, i, tree.option[i])
            # Only dearer options are tried, so this loop ends.
            for option in range(tree.option[i] + 1, grid.option_start[tree.branch[i] + 1]):
                new_drop = voltage_drop(grid.r[option], grid.x[option], p[i], q[i], current2[i])
                gain = min(sign * (drop - new_drop), excess)
                if gain > 0.0 and grid.max_current2[option] >= tree.peak_current2[i]:
                    ratio = (option_cost(grid, tree, i, option) - cost) / gain
                    if ratio < best_ratio:
                        best_i, best_option, best_ratio = i, option, ratio
            i = parent[i]
        if best_i < 0:
            return changed
        set_option(grid, tree, best_i, best_option)
        changed = True
        for i in range(best_i, size):
            update_voltage(tree.circuit, i, u_source, current2[i])

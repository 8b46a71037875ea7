"""Flows that no valid sizing of a feeder falls below, and voltages that none exceeds.

Least losses give least flows, those give highest voltages, and those give least losses again. With
no equipment and no series capacitor, that holds whichever way the power flows.
"""

from __future__ import annotations

import math

from planning.compiled import inline_kernel, inner_kernel
from planning.expansion.feeders.tree import Tree, clear_flows, options_end, source_u
from planning.expansion.grid import Grid
from planning.expansion.tuning import TUNING
from planning.powerflow.sweep import voltage_drop

SWEEPS = TUNING.sizing.bounding_sweeps


@inline_kernel
def set_least_impedances(grid: Grid, tree: Tree, size: int, decided: int) -> None:
    """Of each entry after the first `decided`."""
    r, x = tree.circuit.r, tree.circuit.x
    for i in range(decided, size):
        r[i] = x[i] = math.inf
        for option in range(grid.option_start[tree.branch[i]], options_end(grid, tree, i)):
            r[i], x[i] = min(r[i], grid.r[option]), min(x[i], grid.x[option])


@inline_kernel
def _most_impedance(grid: Grid, tree: Tree, i: int, decided: int) -> tuple[float, float]:
    r, x = tree.circuit.r[i], tree.circuit.x[i]
    if i >= decided:
        for option in range(grid.option_start[tree.branch[i]], options_end(grid, tree, i)):
            r, x = max(r, grid.r[option]), max(x, grid.x[option])
    return r, x


@inner_kernel
def _most_flows(grid: Grid, tree: Tree, size: int, decided: int, condition: int) -> None:
    """So that an export has a least size too. They take the place of the circuit's demand."""
    parent, _, _, most_p, most_q, _, _, sizes, _, _ = tree.circuit
    for i in range(size):
        p, q = grid.demand_p[condition, tree.bus[i]], grid.demand_q[condition, tree.bus[i]]
        most_p[i], most_q[i], sizes[i] = p, q, math.sqrt(p * p + q * q)
    for i in range(size - 1, 0, -1):
        (r, x), current2 = _most_impedance(grid, tree, i, decided), sizes[i] ** 2 / grid.u_min
        most_p[parent[i]] += most_p[i] + r * current2
        most_q[parent[i]] += most_q[i] + x * current2
        sizes[parent[i]] += sizes[i]


@inner_kernel
def least_flows(grid: Grid, tree: Tree, size: int, decided: int, last: int) -> bool:
    """With the first `decided` options as they are. False if a voltage must be too low.

    The circuit is left in the condition `last`.
    """
    parent, r, x, most_p, most_q, p, q, current2, u, _ = tree.circuit
    u_source = source_u(grid, tree)
    set_least_impedances(grid, tree, size, decided)
    clear_flows(tree, size)
    for turn in range(len(grid.loss_price)):
        condition = (last + 1 + turn) % len(grid.loss_price)
        is_one_way = grid.is_one_way[condition]
        if not is_one_way:
            _most_flows(grid, tree, size, decided, condition)
        for i in range(size):
            u[i] = u_source if is_one_way else grid.u_max
        for _ in range(SWEEPS):
            for i in range(size):
                p[i] = grid.demand_p[condition, tree.bus[i]]
                q[i] = grid.demand_q[condition, tree.bus[i]]
            for i in range(size - 1, -1, -1):
                least_p, least_q = p[i], q[i]
                if not is_one_way:
                    least_p, least_q = max(least_p, -most_p[i], 0.0), max(least_q, -most_q[i], 0.0)
                current2[i] = (least_p * least_p + least_q * least_q) / u[i]
                if i:
                    p[parent[i]] += p[i] + r[i] * current2[i]
                    q[parent[i]] += q[i] + x[i] * current2[i]
            for i in range(size):
                drop = voltage_drop(r[i], x[i], p[i], q[i], current2[i])
                if p[i] < 0.0 or q[i] < 0.0:  # an export lifts the voltage most on the weakest line
                    most_r, most_x = _most_impedance(grid, tree, i, decided)
                    drop += 2.0 * (most_r - r[i]) * min(p[i], 0.0)
                    drop += 2.0 * (most_x - x[i]) * min(q[i], 0.0)
                u[i] = min((u[parent[i]] if i else u_source) - drop, grid.u_max)
                if u[i] < grid.u_min:
                    return False
        for i in range(size):
            tree.peak_current2[i] = max(tree.peak_current2[i], current2[i])
            tree.loss_weight[i] += grid.loss_price[condition] * current2[i]
        tree.head_p[condition] = p[0] + r[0] * current2[0]
        tree.head_q[condition] = q[0] + x[0] * current2[0]
    return True

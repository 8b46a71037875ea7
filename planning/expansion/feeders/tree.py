"""One feeder being worked on, and a store of many."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planning.arrays import Floats, Ints
from planning.compiled import inline_kernel, inner_kernel, kernel
from planning.expansion.grid import Grid
from planning.powerflow.sweep import (
    Circuit,
    empty_circuit,
    rated_current2,
    sent_power,
    set_equipment,
    set_line,
    sweep,
)

SWEEP_TOLERANCE = 1e-8  # the final word on a plan belongs to `verify`


class Tree(NamedTuple):
    """Work arrays of a feeder. Entry i is a bus and the branch that feeds it; 0 is the head."""

    circuit: Circuit
    bus: Ints
    branch: Ints
    option: Ints
    skipped: Ints  # how many of its cheapest options the quick sizing is to pass over
    peak_current2: Floats  # over the conditions
    loss_weight: Floats  # cost of the losses for each per-unit of resistance
    head_p: Floats  # per condition: what the feeder draws from its substation
    head_q: Floats
    spare: Ints
    tolerance: float  # of its sweeps


def empty_tree(grid: Grid, tolerance: float = SWEEP_TOLERANCE) -> Tree:
    size, conditions = len(grid.is_substation), len(grid.loss_price)
    bus, branch, option, skipped, spare = np.zeros((5, size), np.int64)
    peak_current2, loss_weight = np.zeros((2, size))
    head_p, head_q = np.zeros((2, conditions))
    return Tree(
        empty_circuit(size, grid.equipment),
        bus,
        branch,
        option,
        skipped,
        peak_current2,
        loss_weight,
        head_p,
        head_q,
        spare,
        tolerance,
    )


@inline_kernel
def set_option(grid: Grid, tree: Tree, i: int, option: int) -> None:
    tree.option[i] = option
    set_line(tree.circuit, i, grid.r[option], grid.x[option], grid.charging[option])


@inline_kernel
def options_end(grid: Grid, tree: Tree, i: int) -> int:
    return int(grid.option_start[tree.branch[i] + 1])


@inline_kernel
def source_of(grid: Grid, tree: Tree) -> int:
    return int(grid.from_bus[tree.branch[0]] + grid.to_bus[tree.branch[0]] - tree.bus[0])


@inline_kernel
def source_u(grid: Grid, tree: Tree) -> float:
    return float(grid.equipment.u_source[source_of(grid, tree)])


@inline_kernel
def clear_flows(tree: Tree, size: int) -> None:
    for i in range(size):
        tree.peak_current2[i] = tree.loss_weight[i] = 0.0


@inline_kernel
def load_demand(grid: Grid, tree: Tree, size: int, condition: int) -> None:
    for i in range(size):
        tree.circuit.demand_p[i] = grid.demand_p[condition, tree.bus[i]]
        tree.circuit.demand_q[i] = grid.demand_q[condition, tree.bus[i]]
    for i in range(size if len(tree.circuit.equipment) else 0):
        set_equipment(tree.circuit, i, grid.equipment, tree.bus[i], tree.branch[i])


@inline_kernel
def record_flows(grid: Grid, tree: Tree, size: int, condition: int) -> None:
    circuit = tree.circuit
    for i in range(size):
        tree.peak_current2[i] = max(tree.peak_current2[i], rated_current2(circuit, i))
        tree.loss_weight[i] += grid.loss_price[condition] * circuit.current2[i]
    tree.head_p[condition], tree.head_q[condition] = sent_power(circuit, 0)


@inner_kernel
def solve_condition(grid: Grid, tree: Tree, size: int, condition: int) -> bool:
    load_demand(grid, tree, size, condition)
    if not sweep(tree.circuit, size, source_u(grid, tree), tree.tolerance):
        return False
    record_flows(grid, tree, size, condition)
    return True


@inline_kernel
def option_cost(grid: Grid, tree: Tree, i: int, option: int) -> float:
    return float(grid.price[option] + grid.r[option] * tree.loss_weight[i])


class FeederList(NamedTuple):
    """Feeders stored end to end: feeder f owns the entries `start[f]:start[f + 1]`."""

    length: Ints  # one number, so that compiled code can change it
    start: Ints
    bus: NDArray[np.int32]
    option: NDArray[np.int32]
    parent: NDArray[np.int32]
    source: Ints
    cost: Floats
    head_p: Floats
    head_q: Floats

    def entries(self, feeder: int) -> slice:
        return slice(self.start[feeder], self.start[feeder + 1])


def empty_list(grid: Grid, feeders: int, entries: int) -> FeederList:
    """Memory is only taken as the list fills."""
    bus, option, parent = np.zeros((3, entries), np.int32)
    head_p, head_q = np.zeros((2, feeders, len(grid.loss_price)))
    count, start, source = (np.zeros(size, np.int64) for size in (1, feeders + 1, feeders))
    return FeederList(count, start, bus, option, parent, source, np.zeros(feeders), head_p, head_q)


@inner_kernel
def append_feeder(grid: Grid, feeders: FeederList, tree: Tree, size: int, cost: float) -> bool:
    """False when the list is full."""
    feeder = feeders.length[0]
    first = feeders.start[feeder]
    if feeder == len(feeders.cost) or first + size > len(feeders.bus):
        return False
    for i in range(size):
        feeders.bus[first + i] = tree.bus[i]
        feeders.option[first + i] = tree.option[i]
        feeders.parent[first + i] = tree.circuit.parent[i]
    for condition in range(len(grid.loss_price)):
        feeders.head_p[feeder, condition] = tree.head_p[condition]
        feeders.head_q[feeder, condition] = tree.head_q[condition]
    feeders.source[feeder] = source_of(grid, tree)
    feeders.cost[feeder] = cost
    feeders.start[feeder + 1] = first + size
    feeders.length[0] += 1
    return True


@kernel
def load_feeder(grid: Grid, feeders: FeederList, feeder: int, tree: Tree) -> int:
    """Copy a stored feeder into the work arrays, and return its size."""
    first = feeders.start[feeder]
    size = feeders.start[feeder + 1] - first
    for i in range(size):
        tree.bus[i] = feeders.bus[first + i]
        tree.circuit.parent[i] = feeders.parent[first + i]
        tree.branch[i] = grid.option_branch[feeders.option[first + i]]
        set_option(grid, tree, i, feeders.option[first + i])
    return int(size)

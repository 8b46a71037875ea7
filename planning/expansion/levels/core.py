"""The network without its spurs, whose flows are the same in every plan."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats
from planning.expansion.grid import Grid
from planning.expansion.one_flow import OneFlow, Wires


class Core(NamedTuple):
    load: Floats  # per bus, with its spurs
    is_required: Flags
    wires: Wires  # by branch
    spur_cost: float


def core_of(grid: Grid) -> Core:
    flow = OneFlow(grid, np.flatnonzero(grid.is_one_way))
    load, is_required, wires = flow.load.copy(), grid.is_required.copy(), flow.wires(flow.load)
    spur_cost = 0.0
    is_kept = ~grid.is_substation[wires.head]
    for bus, upstream, branch in _spurs(grid):
        own = np.arange(2 * grid.option_start[branch], 2 * grid.option_start[branch + 1])
        is_kept[own] = False
        own = own[(wires.head[own] == bus) & (wires.most[own] >= load[bus])]
        current2 = load[bus] ** 2 / (wires.u_idle[own] - wires.sag[own] * load[bus])
        cost = (wires.price[own] + wires.loss_price[own] * current2).min(initial=np.inf)
        spur_cost += cost if is_required[bus] else min(cost, 0.0)
        load[upstream] += load[bus] + ((wires.loss[own] * current2).min() if len(own) else 0.0)
        is_required[upstream] |= is_required[bus]
        load[bus], is_required[bus] = 0.0, False
    wires = flow.wires(load)
    is_kept &= wires.most >= load[wires.head]
    return Core(load, is_required, Wires._make(field[is_kept] for field in wires), spur_cost)


def _spurs(grid: Grid) -> list[tuple[int, int, int]]:
    """Bus, upstream bus and branch of each bus that has one way in, the outermost first."""
    degree, is_gone = np.diff(grid.link_start), np.zeros(len(grid.from_bus), bool)
    ends, spurs = np.flatnonzero((degree == 1) & ~grid.is_substation).tolist(), []
    for bus in ends:  # grows as it is read
        for link in range(grid.link_start[bus], grid.link_start[bus + 1]):
            upstream, branch = int(grid.link_bus[link]), int(grid.link_branch[link])
            if not is_gone[branch]:
                is_gone[branch] = True
                spurs.append((bus, upstream, branch))
                degree[upstream] -= 1
                if degree[upstream] == 1 and not grid.is_substation[upstream]:
                    ends.append(upstream)
    return spurs

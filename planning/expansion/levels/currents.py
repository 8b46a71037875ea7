"""Loads as fixed currents, which counts what low voltage adds to the losses.

Take a direct-current network whose resistances are `ratio` times ours: it carries no more.
Its losses are the sum of each load's current times its voltage drop. By Cauchy and Schwarz, the
losses of any other currents J are at most the sum of J squared over that current, times the drop.
The difference is thus bounded bus by bus, in any plan, and closely near the drops of a good one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Floats, Ints
from planning.expansion.one_flow import Wires
from planning.expansion.problem import ExpansionProblem
from planning.expansion.verify import forest_of

SWEEPS = 4


class Currents(NamedTuple):
    load: Floats  # per bus
    wires: Wires
    constant: float  # to be added to the cost of their losses


def as_currents(
    problem: ExpansionProblem, load: Floats, wires: Wires, near: Ints
) -> Currents | None:
    """`near` has the options of a good plan. None if a capacity could bind on the currents."""
    grid, substations = problem.grid, problem.substations
    r, has_r = grid.r[wires.option], grid.r[wires.option] > 0
    if len(substations.bus) or not (wires.loss_price > 0).any():
        return None
    ratio = (np.minimum(wires.loss, wires.own_sag / 2)[has_r] / r[has_r]).min()
    if not ratio > 0:
        return None
    v_source = np.sqrt(grid.equipment.u_source[grid.is_substation].max())
    drop = _drops(problem, load, near, ratio, v_source).clip(0.0, v_source / 4)
    volts = v_source - drop
    gain2 = v_source / (volts**2 * (volts - drop))  # which makes this drop the worst
    currents, most = load * np.sqrt(gain2), wires.most * np.sqrt(gain2.max())
    capacity = substations.capacity[substations.capacity > 0]
    if currents.sum() > capacity.min(initial=np.inf):
        return None
    loss_price = (wires.loss_price[has_r] / r[has_r]).min()
    constant = loss_price / ratio * (load * drop) @ (1.0 / volts - gain2 * volts)
    none = np.zeros(len(r))
    lossless = wires._replace(loss=none, u_idle=none + 1.0, sag=none, own_sag=none, most=most)
    return Currents(currents, lossless, float(constant))


def _drops(
    problem: ExpansionProblem, load: Floats, options: Ints, ratio: float, v_source: float
) -> Floats:
    grid, forest = problem.grid, forest_of(problem, options)
    r, drop = np.zeros(len(grid.from_bus)), np.zeros(len(load))
    r[grid.option_branch[options]] = ratio * grid.r[options]
    fed = forest.order[forest.parent[forest.order] >= 0].tolist()
    for _ in range(SWEEPS):
        current = load / (v_source - drop)
        for bus in reversed(fed):
            current[forest.parent[bus]] += current[bus]
        for bus in fed:
            drop[bus] = drop[forest.parent[bus]] + r[forest.parent_branch[bus]] * current[bus]
    return drop

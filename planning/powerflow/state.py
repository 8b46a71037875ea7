"""The power flow of a whole forest, on arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from planning.arrays import Floats
from planning.errors import ConvergenceError
from planning.network.forest import Forest
from planning.powerflow.sweep import EXACT, Circuit, sweep


@dataclass(frozen=True, eq=False)
class FlowState:
    """Per bus, in per unit. Branch values belong to the branch that feeds the bus."""

    u: Floats  # squared voltage; NaN where not energised
    current2: Floats
    arriving: np.ndarray  # complex power at the downstream end
    loss: np.ndarray  # complex
    supply: np.ndarray  # complex power that each source delivers, its own demand included


def solve_forest(
    forest: Forest, r: Floats, x: Floats, p: Floats, q: Floats, u_source: float
) -> FlowState:
    """`r` and `x` are per branch, `p` and `q` per bus."""
    bus_count = len(p)
    fed = forest.order[forest.parent[forest.order] >= 0]
    position = np.full(bus_count, -1)
    position[fed] = np.arange(len(fed))
    branch = forest.parent_branch[fed]
    results = np.zeros((4, len(fed)))
    circuit = Circuit(position[forest.parent[fed]], r[branch], x[branch], p[fed], q[fed], *results)
    if not sweep(circuit, len(fed), u_source, EXACT):
        raise ConvergenceError(
            "The power flow does not converge: the network cannot carry this load at any "
            "voltage. Check nominal_kv and the units of the loads and impedances."
        )
    u = np.where(forest.is_energised, u_source, np.nan)
    current2 = np.zeros(bus_count)
    arriving, loss, supply = np.zeros((3, bus_count), complex)
    u[fed], current2[fed] = circuit.u, circuit.current2
    arriving[fed] = circuit.p + 1j * circuit.q
    loss[fed] = (circuit.r + 1j * circuit.x) * circuit.current2
    np.add.at(supply, forest.source[forest.order], (p + 1j * q + loss)[forest.order])
    return FlowState(u, current2, arriving, loss, supply)

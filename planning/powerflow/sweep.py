"""The backward/forward sweep on the branch flow equations, which are exact on a tree."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Floats, Ints
from planning.compiled import inner_kernel, kernel

LIMIT_TOLERANCE = 1e-4  # a limit holds when it is passed by no more than this share
EXACT = 1e-12  # the change in squared voltage at which a reported flow has converged
MAX_SWEEPS = 500
COLLAPSED_U = 0.01


class Circuit(NamedTuple):
    """Trees in per unit. Entry i is a bus and the branch that feeds it; parents come first."""

    parent: Ints  # -1 where the branch starts at a substation
    r: Floats
    x: Floats
    demand_p: Floats
    demand_q: Floats
    p: Floats  # result: power arriving at the bus
    q: Floats
    current2: Floats  # result: squared current
    u: Floats  # result: squared voltage


def empty_circuit(size: int) -> Circuit:
    return Circuit(np.zeros(size, np.int64), *(np.zeros(size) for _ in range(8)))


@kernel
def sweep(circuit: Circuit, size: int, u_source: float, tolerance: float) -> bool:
    """Solve the first `size` entries in place; False when the flow does not converge.

    With no negative demand or reactance, currents only rise and voltages only fall from one
    sweep to the next, so even an unfinished result bounds the true one.
    """
    parent, r, x, demand_p, demand_q, p, q, current2, u = circuit
    for i in range(size):
        u[i] = u_source
    for _ in range(MAX_SWEEPS):
        for i in range(size):
            p[i], q[i] = demand_p[i], demand_q[i]
        for i in range(size - 1, -1, -1):
            current2[i] = (p[i] * p[i] + q[i] * q[i]) / u[i]
            if parent[i] >= 0:
                p[parent[i]] += p[i] + r[i] * current2[i]
                q[parent[i]] += q[i] + x[i] * current2[i]
        change = 0.0
        for i in range(size):
            upstream = u[parent[i]] if parent[i] >= 0 else u_source
            updated = upstream - voltage_drop(r[i], x[i], p[i], q[i], current2[i])
            if not updated > COLLAPSED_U:
                return False
            change = max(change, abs(updated - u[i]))
            u[i] = updated
        if change < tolerance:
            return True
    return False


@inner_kernel
def voltage_drop(r: float, x: float, p: float, q: float, current2: float) -> float:
    """The fall in squared voltage along a branch that delivers p + jq."""
    return 2.0 * (r * p + x * q) + (r * r + x * x) * current2

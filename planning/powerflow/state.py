"""The power flow of a whole forest, on arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from planning.arrays import Floats, Ints
from planning.compiled import kernel
from planning.errors import ConvergenceError
from planning.network.equipment import Equipment
from planning.network.forest import Forest
from planning.network.lines import Lines
from planning.powerflow.sweep import (
    EXACT,
    Circuit,
    empty_circuit,
    rated_current2,
    sent_power,
    set_equipment,
    set_line,
    sweep,
)

NO_SOLUTION = (
    "The power flow does not converge: the network cannot carry this load at any voltage. "
    "Check nominal_kv and the units of the loads and impedances."
)
_U, _CURRENT2, _LOSS, _U_END = range(4)
_SENT, _SERIES, _SUPPLY = range(3)


@dataclass(frozen=True, eq=False)
class FlowState:
    """Per bus, in per unit. Branch values belong to the branch that feeds the bus."""

    u: Floats  # squared voltage; NaN where not energised
    current2: Floats  # squared, at the end where it is larger
    loss: Floats  # active power
    u_end: Floats  # at the line's downstream end, before any tap or regulator
    sent: np.ndarray  # complex power that enters the branch
    series: np.ndarray  # complex power that leaves its series impedance
    supply: np.ndarray  # complex power that each source delivers, its own demand included


def solve_forest(
    forest: Forest, lines: Lines, equipment: Equipment, p: Floats, q: Floats
) -> FlowState:
    """`lines` is per branch, `p` and `q` per bus. Raises `ConvergenceError`."""
    reals, powers = np.zeros((4, len(p))), np.zeros((3, len(p)), complex)
    buses, entry_parent = forest.by_feeder
    tree = (buses, entry_parent, forest.parent_branch, forest.source)
    circuit = empty_circuit(len(buses), equipment)
    if not _solve_feeders(*tree, *lines[:3], equipment, p, q, circuit, reals, powers):
        raise ConvergenceError(NO_SOLUTION)
    return FlowState(*reals, *powers)


@kernel
def _solve_feeders(
    buses: Ints,
    entry_parent: Ints,
    parent_branch: Ints,
    source: Ints,
    r: Floats,
    x: Floats,
    charging: Floats,
    equipment: Equipment,
    p: Floats,
    q: Floats,
    circuit: Circuit,
    reals: Floats,
    powers: np.ndarray,
) -> bool:
    is_plain = len(circuit.equipment) == 0
    for bus in range(len(p)):
        reals[_U, bus] = equipment.u_source[bus] if source[bus] == bus else np.nan
        if source[bus] == bus:
            powers[_SUPPLY, bus] = complex(p[bus], q[bus])
            if len(equipment.at_bus):
                bank = equipment.at_bus[bus]["capacitor"] + equipment.at_bus[bus]["switched"]
                powers[_SUPPLY, bus] -= 1j * bank * equipment.u_source[bus]
    first = 0
    while first < len(buses):
        size = 0
        while first + size < len(buses) and (size == 0 or entry_parent[first + size] >= 0):
            bus = buses[first + size]
            branch, circuit.parent[size] = parent_branch[bus], entry_parent[first + size]
            circuit.demand_p[size], circuit.demand_q[size] = p[bus], q[bus]
            set_line(circuit, size, r[branch], x[branch], charging[branch])
            set_equipment(circuit, size, equipment, bus, branch)
            size += 1
        if not sweep(circuit, size, equipment.u_source[source[buses[first]]], EXACT):
            return False
        for i in range(size):
            bus = buses[first + i]
            reals[_U, bus], reals[_CURRENT2, bus] = circuit.u[i], rated_current2(circuit, i)
            reals[_LOSS, bus] = circuit.r[i] * circuit.current2[i]
            reals[_U_END, bus] = circuit.u[i] if is_plain else circuit.equipment[i]["u_end"]
            powers[_SENT, bus] = complex(*sent_power(circuit, i))
            powers[_SERIES, bus] = complex(circuit.p[i], circuit.q[i])
        powers[_SUPPLY, source[buses[first]]] += powers[_SENT, buses[first]]
        first += size
    return True

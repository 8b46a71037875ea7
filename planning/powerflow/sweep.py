"""The backward/forward sweep on the branch flow equations, which are exact on a tree."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Floats, Ints, Records
from planning.compiled import inline_kernel, inner_kernel, kernel
from planning.network.equipment import Equipment

EXACT = 1e-12  # the change in squared voltage at which a reported flow has converged
MAX_SWEEPS = 500
COLLAPSED_U = 0.01

# An entry's equipment, seen from its substation. The line starts at start_gain times the squared
# voltage of the bus before it. Its own bus is as near u_target as low to high times u_end allows.
_GIVEN = ("charging", "capacitor", "switched", "u_off", "start_gain", "low", "high", "u_target")
ENTRY = np.dtype([(name, float) for name in (*_GIVEN, "u_start", "u_end")])


class Circuit(NamedTuple):
    """A feeder in per unit. Entry i is a bus and the branch that feeds it; parents come first."""

    parent: Ints  # -1 where the branch starts at the substation
    r: Floats
    x: Floats
    demand_p: Floats
    demand_q: Floats
    p: Floats  # result: power that leaves the branch's series impedance
    q: Floats
    current2: Floats  # result: squared current in that impedance
    u: Floats  # result: squared voltage
    equipment: Records  # empty in a plain network


def empty_circuit(size: int, equipment: Equipment) -> Circuit:
    entries = np.zeros(0 if equipment.is_plain else size, ENTRY)
    r, x, demand_p, demand_q, p, q, current2, u = np.zeros((8, size))
    return Circuit(np.zeros(size, np.int64), r, x, demand_p, demand_q, p, q, current2, u, entries)


@inline_kernel
def set_line(circuit: Circuit, i: int, r: float, x: float, charging: float) -> None:
    circuit.r[i], circuit.x[i] = r, x
    if len(circuit.equipment):
        circuit.equipment[i]["charging"] = charging


@inline_kernel
def set_equipment(circuit: Circuit, i: int, equipment: Equipment, bus: int, branch: int) -> None:
    """A tap stays at its branch's to_bus; a regulator is at whichever end is downstream."""
    if len(circuit.equipment):
        entry, own, line = circuit.equipment[i], equipment.at_bus[bus], equipment.on_branch[branch]
        entry["capacitor"], entry["switched"] = own["capacitor"], own["switched"]
        entry["u_off"], entry["u_target"] = own["u_off"], line["u_target"]
        end_gain = line["tap"] if line["to_bus"] == bus else 1.0
        entry["start_gain"] = end_gain / line["tap"]
        entry["low"], entry["high"] = end_gain * line["low"], end_gain * line["high"]


@kernel
def sweep(circuit: Circuit, size: int, u_source: float, tolerance: float) -> bool:
    """Solve the first `size` entries in place; False when the flow does not converge."""
    if len(circuit.equipment) == 0:
        return _sweep_plain(circuit, size, u_source, tolerance)
    converged = _sweep_equipped(circuit, size, u_source, tolerance, 1.0)
    has_switched, is_too_high = False, not converged
    for i in range(size):
        has_switched |= circuit.equipment[i]["switched"] != 0.0
        is_too_high |= circuit.u[i] > circuit.equipment[i]["u_off"]
    if has_switched and is_too_high:
        return _sweep_equipped(circuit, size, u_source, tolerance, 0.0)
    return converged


@inline_kernel
def _sweep_plain(circuit: Circuit, size: int, u_source: float, tolerance: float) -> bool:
    """The search spends most of its time here, so a plain network has a loop of its own."""
    parent, r, x, demand_p, demand_q, p, q, current2, u, _ = circuit
    for i in range(size):
        u[i] = u_source
    for _sweep in range(MAX_SWEEPS):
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
def _sweep_equipped(
    circuit: Circuit, size: int, u_source: float, tolerance: float, switched_on: float
) -> bool:
    parent, r, x, demand_p, demand_q, p, q, current2, u, equipment = circuit
    for i in range(size):
        u[i] = equipment[i]["u_start"] = equipment[i]["u_end"] = u_source
    for _ in range(MAX_SWEEPS):
        for i in range(size):
            entry = equipment[i]
            bank = entry["capacitor"] + switched_on * entry["switched"]
            p[i], q[i] = demand_p[i], demand_q[i] - bank * u[i] - entry["charging"] * entry["u_end"]
        for i in range(size - 1, -1, -1):
            entry = equipment[i]
            current2[i] = (p[i] * p[i] + q[i] * q[i]) / entry["u_end"]
            if parent[i] >= 0:
                p[parent[i]] += p[i] + r[i] * current2[i]
                q[parent[i]] += q[i] + x[i] * current2[i] - entry["charging"] * entry["u_start"]
        change = 0.0
        for i in range(size):
            former_u, former_u_end = u[i], equipment[i]["u_end"]
            update_voltage(circuit, i, u_source, current2[i])
            if not equipment[i]["u_end"] > COLLAPSED_U:
                return False
            change = max(change, abs(u[i] - former_u), abs(equipment[i]["u_end"] - former_u_end))
        if change < tolerance:
            return True
    return False


@inline_kernel
def estimate_lossless(circuit: Circuit, size: int, u_source: float) -> None:
    """Rough results in one pass, even for a feeder that collapses."""
    parent, _, _, demand_p, demand_q, p, q, current2, _, equipment = circuit
    for i in range(size):
        p[i], q[i] = demand_p[i], demand_q[i]
        if len(equipment):
            entry = equipment[i]
            q[i] -= (entry["capacitor"] + entry["switched"] + 2.0 * entry["charging"]) * u_source
    for i in range(size - 1, 0, -1):
        p[parent[i]] += p[i]
        q[parent[i]] += q[i]
    for i in range(size):
        current2[i] = (p[i] * p[i] + q[i] * q[i]) / u_source
        update_voltage(circuit, i, u_source, 0.0)
    for i in range(size if len(equipment) else 0):  # as the currents assume
        equipment[i]["u_start"] = equipment[i]["u_end"] = u_source


@inline_kernel
def update_voltage(circuit: Circuit, i: int, u_source: float, current2: float) -> None:
    """From the voltage of the entry's parent and the entry's flow."""
    upstream = circuit.u[circuit.parent[i]] if circuit.parent[i] >= 0 else u_source
    drop = voltage_drop(circuit.r[i], circuit.x[i], circuit.p[i], circuit.q[i], current2)
    if len(circuit.equipment) == 0:
        circuit.u[i] = upstream - drop
        return
    entry = circuit.equipment[i]
    entry["u_start"] = entry["start_gain"] * upstream
    u_end = entry["u_end"] = entry["u_start"] - drop
    target = entry["u_target"] if entry["u_target"] > 0.0 else u_source
    circuit.u[i] = min(max(target, entry["low"] * u_end), entry["high"] * u_end)


@inline_kernel
def is_held(circuit: Circuit, i: int) -> bool:
    """A regulator within its range holds the entry's bus, whatever happens upstream."""
    if len(circuit.equipment) == 0:
        return False
    entry = circuit.equipment[i]
    return bool(entry["low"] * entry["u_end"] < circuit.u[i] < entry["high"] * entry["u_end"])


@inline_kernel
def voltage_drop(r: float, x: float, p: float, q: float, current2: float) -> float:
    """The fall in squared voltage along an impedance that delivers p + jq."""
    return 2.0 * (r * p + x * q) + (r * r + x * x) * current2


@inline_kernel
def sent_power(circuit: Circuit, i: int) -> tuple[float, float]:
    """What enters the entry's branch. For entry 0, that is the feeder's draw on its substation."""
    q = circuit.q[i] + circuit.x[i] * circuit.current2[i]
    if len(circuit.equipment):
        q -= circuit.equipment[i]["charging"] * circuit.equipment[i]["u_start"]
    return circuit.p[i] + circuit.r[i] * circuit.current2[i], q


@inline_kernel
def rated_current2(circuit: Circuit, i: int) -> float:
    """The squared current that the rating must carry: with charging, the larger of both ends'."""
    if len(circuit.equipment) == 0:
        return float(circuit.current2[i])
    entry = circuit.equipment[i]
    sent_p, sent_q = sent_power(circuit, i)
    end_q = circuit.q[i] + entry["charging"] * entry["u_end"]
    at_end = (circuit.p[i] * circuit.p[i] + end_q * end_q) / entry["u_end"]
    return float(max(at_end, (sent_p * sent_p + sent_q * sent_q) / entry["u_start"]))

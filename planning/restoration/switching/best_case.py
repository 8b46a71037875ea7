"""Does the first part of a feeder break a limit, whatever comes to hang from it?

With one-way flow, more can only make it worse. Otherwise it may gain generation, a bank or a
cable's charging, and is given all that the network has.
"""

from __future__ import annotations

from planning.arrays import Flags, Floats, Ints
from planning.compiled import inline_kernel, inner_kernel
from planning.powerflow.sweep import COLLAPSED_U, voltage_drop
from planning.restoration.switching.state import State
from planning.restoration.switching.wiring import Wiring

_PASSES = 3  # each gives valid bounds, and tighter ones than the last


@inner_kernel
def is_beyond_help(
    wiring: Wiring,
    state: State,
    source: int,
    size: int,
    gains_before: Ints,
    may_gain: bool,
    has_exit: Flags,
    u_end: Floats,
) -> bool:
    """For the first `size` entries of the circuit, which may hold several feeders of `source`.

    A sweep of bounds: powers from below and voltages from above. Every bank is on and no reactor
    is. Exports come in at each entry whose `gains_before` is above `size`.
    """
    circuit, is_plain, u_source = state.circuit, len(state.circuit.equipment) == 0, state.u[source]
    parent, r, x, demand_p, demand_q, p, q, current2, u, equipment = circuit
    export_p, export_q = may_gain * wiring.export_p, may_gain * wiring.export_q
    for i in range(size):
        u[i] = u_source if wiring.is_one_way else wiring.u_max[state.members[i]]
        u_end[i] = u[i] if is_plain else u[i] / equipment[i]["low"]
        has_exit[i] = gains_before[i] > size
    for _ in range(_PASSES):
        supply_p = wiring.p[source] - export_p
        supply_q = wiring.q[source] - wiring.banks[source] * u_source - export_q
        for i in range(size):
            p[i] = demand_p[i]
            q[i] = demand_q[i] - max(wiring.banks[state.members[i]], 0.0) * u[i]
        for i in range(size - 1, -1, -1):
            charging, u_start = 0.0, u[parent[i]] if parent[i] >= 0 else u_source
            if not is_plain:
                charging, u_start = equipment[i]["charging"], u_start * equipment[i]["start_gain"]
            gain_p, gain_q = has_exit[i] * export_p, has_exit[i] * export_q
            rating2 = wiring.max_current2[state.parent_branch[state.members[i]]]
            p[i], q[i] = p[i] - gain_p, q[i] - gain_q
            if _least2(p[i], q[i]) > rating2 * u_end[i]:
                return True
            q[i] -= charging * u_end[i]
            current2[i] = _least2(p[i], q[i]) / u_end[i]
            # The gain comes in once, however many exits there are.
            sent_p = p[i] + r[i] * current2[i] + gain_p
            sent_q = q[i] + x[i] * current2[i] - charging * u_start + gain_q
            if parent[i] >= 0:
                p[parent[i]] += sent_p
                q[parent[i]] += sent_q
                has_exit[parent[i]] |= has_exit[i]
            else:
                supply_p, supply_q = supply_p + sent_p, supply_q + sent_q
        if _least2(supply_p, supply_q) > wiring.max_supply[source] ** 2:
            return True
        for i in range(size):
            u_start = u[parent[i]] if parent[i] >= 0 else u_source
            u_start *= 1.0 if is_plain else equipment[i]["start_gain"]
            at_end = min(u_end[i], u_start - voltage_drop(r[i], x[i], p[i], q[i], current2[i]))
            u_end[i] = at_bus = at_end
            if not is_plain:
                entry = equipment[i]
                target = entry["u_target"] if entry["u_target"] > 0.0 else u_source
                at_bus = min(max(target, entry["low"] * at_end), entry["high"] * at_end)
            u[i] = min(u[i], at_bus)
            if u[i] < wiring.u_min[state.members[i]] or at_end < COLLAPSED_U:
                return True
    return False


@inline_kernel
def _least2(p: float, q: float) -> float:
    """The least squared apparent power with at least this active and reactive power."""
    return max(p, 0.0) ** 2 + max(q, 0.0) ** 2

"""The switches' positions and the flows that follow. Only changed feeders are solved."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.compiled import inline_kernel, inner_kernel, kernel
from planning.powerflow.sweep import (
    Circuit,
    empty_circuit,
    rated_current2,
    sent_power,
    set_equipment,
    set_line,
    sweep,
)
from planning.restoration.switching.wiring import Wiring

SWEEP_TOLERANCE = 1e-9
NO_FAULT, CURRENT, CAPACITY, UNDERVOLTAGE, OVERVOLTAGE = range(5)


class State(NamedTuple):
    """A feeder is known by its head, the first bus after the source."""

    is_closed: Flags
    parent: Ints
    parent_branch: Ints
    head: Ints  # -1 where dark; a source is its own
    current2: Floats  # per bus, of the branch that feeds it
    u: Floats
    draw_p: Floats  # of a feeder at its head, of a whole substation at a source
    draw_q: Floats
    fault: Ints  # per head: the kind of its worst violation
    fault_bus: Ints
    excess: Floats  # per head: apparent power or squared voltage beyond the limit
    is_stale: Flags  # per head: switched since it was last solved
    stale: Ints  # how many those are, and then each
    circuit: Circuit
    members: Ints  # the buses of the circuit


def empty_state(wiring: Wiring, closed: Flags) -> State:
    buses = len(wiring.is_source)
    parent, parent_branch, head = np.full((3, buses), -1)
    fault, fault_bus, members = np.zeros((3, buses), np.int64)
    current2, excess = np.zeros((2, buses))
    equipment = wiring.equipment
    return State(
        is_closed=closed.copy(),
        parent=parent,
        parent_branch=parent_branch,
        head=np.where(wiring.is_source, np.arange(buses), head),
        current2=current2,
        u=equipment.u_source.copy(),
        draw_p=np.where(wiring.is_source, wiring.p, 0.0),
        draw_q=np.where(wiring.is_source, wiring.q - wiring.banks * equipment.u_source, 0.0),
        fault=fault,
        fault_bus=fault_bus,
        excess=excess,
        is_stale=np.zeros(buses, bool),
        stale=np.zeros(buses + 1, np.int64),
        circuit=empty_circuit(buses, equipment),
        members=members,
    )


@inline_kernel
def list_members(wiring: Wiring, state: State, top: int) -> int:
    """List `top` and all that hangs from it, with their parents, and return how many that is."""
    state.members[0], state.circuit.parent[0] = top, -1
    read, size = 0, 1
    while read < size:
        bus = state.members[read]
        for link in range(wiring.link_start[bus], wiring.link_start[bus + 1]):
            branch, child = wiring.link_branch[link], wiring.link_bus[link]
            if branch != state.parent_branch[bus] and state.is_closed[branch]:
                state.parent[child], state.parent_branch[child] = bus, branch
                state.members[size], state.circuit.parent[size] = child, read
                size += 1
        read += 1
    return size


@inline_kernel
def set_entry(wiring: Wiring, state: State, i: int, bus: int) -> None:
    """Put a live bus and the line that feeds it into the circuit."""
    circuit, above = state.circuit, state.parent_branch[bus]
    circuit.demand_p[i], circuit.demand_q[i] = wiring.p[bus], wiring.q[bus]
    set_line(circuit, i, wiring.r[above], wiring.x[above], wiring.charging[above])
    if len(circuit.equipment):
        set_equipment(circuit, i, wiring.equipment, bus, above)


@inline_kernel
def _set_draw(state: State, head: int, p: float, q: float) -> None:
    source = state.parent[head]
    state.draw_p[source] += p - state.draw_p[head]
    state.draw_q[source] += q - state.draw_q[head]
    state.draw_p[head], state.draw_q[head] = p, q


@inner_kernel
def _solve_feeder(wiring: Wiring, state: State, head: int) -> None:
    size, circuit = list_members(wiring, state, head), state.circuit
    for i in range(size):
        set_entry(wiring, state, i, state.members[i])
    converged = sweep(circuit, size, state.u[state.parent[head]], SWEEP_TOLERANCE)
    fault, fault_bus, excess = NO_FAULT, head, 0.0
    for i in range(size):
        bus = state.members[i]
        current2 = rated_current2(circuit, i) if len(circuit.equipment) else circuit.current2[i]
        state.current2[bus], state.u[bus] = current2, circuit.u[i]
        rating2 = wiring.max_current2[state.parent_branch[bus]]
        if current2 > rating2:
            over = (math.sqrt(current2) - math.sqrt(rating2)) * math.sqrt(circuit.u[i])
            if fault != CURRENT or over > excess:
                fault, fault_bus, excess = CURRENT, bus, over
        elif fault != CURRENT:
            if wiring.u_min[bus] - circuit.u[i] > excess:
                fault, fault_bus, excess = UNDERVOLTAGE, bus, wiring.u_min[bus] - circuit.u[i]
            elif circuit.u[i] - wiring.u_max[bus] > excess:
                fault, fault_bus, excess = OVERVOLTAGE, bus, circuit.u[i] - wiring.u_max[bus]
    if converged:
        sent_p, sent_q = sent_power(circuit, 0)
        _set_draw(state, head, sent_p, sent_q)
    else:
        fault, fault_bus, excess = UNDERVOLTAGE, state.members[size - 1], 0.5
    state.fault[head], state.fault_bus[head], state.excess[head] = fault, fault_bus, excess


@kernel
def operate(wiring: Wiring, state: State, branches: Ints) -> None:
    """Open or close each branch in turn, and solve the flows."""
    for branch in branches:
        switch(wiring, state, branch)
    solve_stale(wiring, state)


@inner_kernel
def switch(wiring: Wiring, state: State, branch: int) -> None:
    """Open or close a branch, never into a loop. Most states are left again unsolved."""
    near, far = wiring.from_bus[branch], wiring.to_bus[branch]
    state.is_closed[branch] = is_closed = not state.is_closed[branch]
    if state.head[near] < 0 and state.head[far] < 0:
        return
    if state.head[near] < 0 if is_closed else state.parent_branch[far] != branch:
        near, far = far, near
    state.parent[far], state.parent_branch[far] = near, branch
    head = far if wiring.is_source[near] else state.head[near]
    for i in range(list_members(wiring, state, far)):
        state.head[state.members[i]] = head if is_closed else -1
    if head == far and not is_closed:
        _set_draw(state, head, 0.0, 0.0)
        state.fault[head] = NO_FAULT
    elif not state.is_stale[head]:
        state.stale[0] += 1
        state.is_stale[head], state.stale[state.stale[0]] = True, head


@inner_kernel
def solve_stale(wiring: Wiring, state: State) -> None:
    for i in range(1, state.stale[0] + 1):
        head = state.stale[i]
        state.is_stale[head] = False
        if state.head[head] == head:
            _solve_feeder(wiring, state, head)
    state.stale[0] = 0


@inline_kernel
def substation_excess(wiring: Wiring, state: State, source: int) -> float:
    return math.sqrt(state.draw_p[source] ** 2 + state.draw_q[source] ** 2) - float(
        wiring.max_supply[source]
    )

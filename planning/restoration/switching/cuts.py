"""A bound from ratings alone: no more load can be fed than a maximum flow carries.

The flow may split where a radial state may not, and has no losses. It is kept from one state to the
next and only mended, so the work stays near the outage. Layer 0 carries the load that must be fed,
and layer 1 all that has a stake.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.compiled import inline_kernel, inner_kernel
from planning.restoration.switching.board import Board, beats_best, is_worse
from planning.restoration.switching.state import State
from planning.restoration.switching.wiring import UNLIMITED, Wiring

_TRACE = 1e-9  # of a flow


class Transport(NamedTuple):
    """The first index is the layer."""

    layers: Ints  # one number: how many are in use; none before `lay_flows`
    flow: Floats  # per branch, towards its to_bus
    surplus: Floats  # per bus; below zero it is a debt
    is_carried: Flags  # per bus: its load counts even before it is rooted
    debtors: Ints  # how many buses may have a debt, and then each
    is_debtor: Flags
    queue: Ints
    via: Ints  # per bus: the branch by which it would send power to the debtor


def empty_transport(wiring: Wiring) -> Transport:
    buses = len(wiring.is_source)
    return Transport(
        layers=np.zeros(1, np.int64),
        flow=np.zeros((2, len(wiring.from_bus))),
        surplus=np.zeros((2, buses)),
        is_carried=np.zeros((2, buses), np.bool_),
        debtors=np.zeros((2, buses + 1), np.int64),
        is_debtor=np.zeros((2, buses), np.bool_),
        queue=np.zeros(buses, np.int64),
        via=np.zeros(buses, np.int64),
    )


@inner_kernel
def lay_flows(wiring: Wiring, state: State, board: Board, transport: Transport) -> None:
    """Start from the normal state's flows. No bus may be rooted yet but the sources."""
    layer, transport.layers[0] = 0, 1
    while layer < transport.layers[0]:
        transport.debtors[layer, 0] = 0
        for bus in range(len(board.stake)):
            stake, surplus = board.stake[bus], wiring.normal_inflow[bus]
            is_carried = stake > 0 if layer else is_worse(stake, board.tally[0]["best_lost"])
            if wiring.is_source[bus]:
                is_carried = True
                surplus += min(wiring.max_supply[bus], UNLIMITED)
            elif stake > 0 and not is_carried:
                transport.layers[0] = 2
            is_carried |= wiring.weight[bus] <= 0
            surplus -= wiring.weight[bus] * is_carried
            transport.is_carried[layer, bus], transport.is_debtor[layer, bus] = is_carried, False
            transport.surplus[layer, bus] = 0.0
            _credit(transport, layer, bus, surplus)
        for branch in range(len(wiring.from_bus)):
            flow = transport.flow[layer, branch] = wiring.normal_flow[branch]
            if board.is_locked[branch] or abs(flow) > wiring.max_flow[branch]:
                _clip(wiring, state, board, transport, layer, branch)
        layer += 1


@inner_kernel
def lock(wiring: Wiring, state: State, board: Board, transport: Transport, branch: int) -> None:
    board.is_locked[branch] = True
    for layer in range(transport.layers[0]):
        _clip(wiring, state, board, transport, layer, branch)


@inline_kernel
def root(wiring: Wiring, state: State, board: Board, transport: Transport, bus: int) -> None:
    tally = board.tally[0]
    board.is_rooted[bus], board.rooted[tally["rooted"]] = True, bus
    tally["rooted"] += 1
    for layer in range(transport.layers[0]):
        if not transport.is_carried[layer, bus]:
            _credit(transport, layer, bus, -wiring.weight[bus])
        for link in range(wiring.link_start[bus], wiring.link_start[bus + 1]):
            _clip(wiring, state, board, transport, layer, wiring.link_branch[link])


@inline_kernel
def uproot(wiring: Wiring, board: Board, transport: Transport, height: int) -> None:
    """Free all but the first `height` rooted buses."""
    tally = board.tally[0]
    while tally["rooted"] > height:
        tally["rooted"] -= 1
        bus = board.rooted[tally["rooted"]]
        board.is_rooted[bus] = False
        for layer in range(transport.layers[0]):
            if not transport.is_carried[layer, bus]:
                transport.surplus[layer, bus] += wiring.weight[bus]


@inner_kernel
def is_starved(
    wiring: Wiring, state: State, board: Board, transport: Transport, operations: int
) -> bool:
    """Whether so much must stay dark that no state from here beats the best."""
    for layer in range(transport.layers[0]):
        debtors, surplus, tally = transport.debtors[layer], transport.surplus[layer], board.tally[0]
        tally["stamp"] += 1
        starved, size, debt, kept = tally["stamp"], 0, 0.0, 0
        for i in range(1, debtors[0] + 1):
            bus = debtors[i]
            if layer or not size:
                size = _pay(wiring, state, board, transport, layer, bus, starved, size)
                debt -= min(surplus[bus], 0.0)
            transport.is_debtor[layer, bus] = is_left = surplus[bus] < -_TRACE
            if is_left:
                kept += 1
                debtors[kept] = bus
        debtors[0] = kept
        if size:
            price = math.inf  # the least stake for each unit of load that is shed
            for i in range(size if layer else 0):
                bus = transport.queue[i]
                if board.stake[bus] > 0 and wiring.weight[bus] > 0 and not board.is_rooted[bus]:
                    price = min(price, board.stake[bus] / wiring.weight[bus])
            lost = price * (debt - 100 * _TRACE) if debt > 100 * _TRACE else 0.0
            if not beats_best(board, lost, operations):
                _note_cut(wiring, board, transport, starved, size)
                return True
    return False


@inline_kernel
def _pay(
    wiring: Wiring,
    state: State,
    board: Board,
    transport: Transport,
    layer: int,
    debtor: int,
    starved: int,
    size: int,
) -> int:
    """Bring power to the debtor along shortest paths, and return the new number of starved buses.

    Those are the buses that no more power can reach. They are marked, and lead the queue.
    """
    tally, queue, surplus = board.tally[0], transport.queue, transport.surplus[layer]
    while surplus[debtor] < -_TRACE and board.mark[debtor] != starved:
        tally["stamp"] += 1
        stamp, read, count, giver = tally["stamp"], size, size + 1, -1
        queue[size], board.mark[debtor] = debtor, stamp
        while read < count and giver < 0:
            bus = queue[read]
            read += 1
            for link in range(wiring.link_start[bus], wiring.link_start[bus + 1]):
                other, branch = wiring.link_bus[link], wiring.link_branch[link]
                is_new = board.mark[other] != stamp and board.mark[other] != starved
                if is_new and _room(wiring, state, board, transport, layer, branch, bus) > 0:
                    board.mark[other], transport.via[other], queue[count] = stamp, branch, other
                    count += 1
                    if surplus[other] > 0:
                        giver = other
        if giver < 0:
            for i in range(size, count):
                board.mark[queue[i]] = starved
            return count
        amount, bus = min(surplus[giver], -surplus[debtor]), giver
        while bus != debtor:
            branch = transport.via[bus]
            bus = wiring.from_bus[branch] + wiring.to_bus[branch] - bus
            amount = min(amount, _room(wiring, state, board, transport, layer, branch, bus))
        surplus[giver] -= amount
        surplus[debtor] += amount
        bus = giver
        while bus != debtor:
            branch = transport.via[bus]
            bus = wiring.from_bus[branch] + wiring.to_bus[branch] - bus
            transport.flow[layer, branch] += amount if bus == wiring.to_bus[branch] else -amount
    return size


@inline_kernel
def _room(
    wiring: Wiring,
    state: State,
    board: Board,
    transport: Transport,
    layer: int,
    branch: int,
    bus: int,
) -> float:
    """What more the branch can bring to this end of it; below zero if it brings too much."""
    flow = transport.flow[layer, branch]
    room = -flow if bus == wiring.to_bus[branch] else flow
    is_barred = board.is_rooted[bus] and state.parent_branch[bus] != branch and wiring.export_p == 0
    if not (is_barred or board.is_locked[branch]):
        room += wiring.max_flow[branch]
    return float(room) if abs(room) > 1e-13 else 0.0


@inline_kernel
def _clip(
    wiring: Wiring, state: State, board: Board, transport: Transport, layer: int, branch: int
) -> None:
    giver, taker, sign = wiring.from_bus[branch], wiring.to_bus[branch], 1.0
    if transport.flow[layer, branch] < 0:
        giver, taker, sign = taker, giver, -1.0
    room = _room(wiring, state, board, transport, layer, branch, taker)
    if room < 0:
        transport.flow[layer, branch] += sign * room
        transport.surplus[layer, giver] -= room
        _credit(transport, layer, taker, room)


@inline_kernel
def _credit(transport: Transport, layer: int, bus: int, amount: float) -> None:
    transport.surplus[layer, bus] += amount
    if transport.surplus[layer, bus] < -_TRACE and not transport.is_debtor[layer, bus]:
        transport.debtors[layer, 0] += 1
        transport.is_debtor[layer, bus] = True
        transport.debtors[layer, transport.debtors[layer, 0]] = bus


@inline_kernel
def _note_cut(wiring: Wiring, board: Board, transport: Transport, starved: int, size: int) -> None:
    """Only a stronger or a further line into the starved buses would help them."""
    for i in range(size):
        bus = transport.queue[i]
        for link in range(wiring.link_start[bus], wiring.link_start[bus + 1]):
            branch = wiring.link_branch[link]
            if board.mark[wiring.link_bus[link]] != starved:
                board.is_seen[branch] = True
                board.in_proof[branch] |= not board.is_locked[branch]
        if not board.is_rooted[bus] or wiring.export_p > 0:
            for link in range(wiring.route_start[bus], wiring.route_start[bus + 1]):
                if board.mark[wiring.route_bus[link]] != starved:
                    board.in_proof[wiring.route_branch[link]] = True

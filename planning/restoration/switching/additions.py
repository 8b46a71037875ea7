"""Could a broken limit be mended by adding to its feeder, without opening anything in it?

With one-way flow it cannot. Otherwise a tie may bring generation, a bank or a cable's charging that
relieves a line, or load that pulls a voltage down.
"""

from __future__ import annotations

from planning.compiled import inner_kernel
from planning.powerflow.sweep import COLLAPSED_U, voltage_drop
from planning.restoration.switching.moves import LAST_RESORT, Board
from planning.restoration.switching.state import CAPACITY, OVERVOLTAGE, State, gather
from planning.restoration.switching.wiring import Wiring

_PASSES = 3  # each gives valid bounds, and tighter ones than the last


@inner_kernel
def push_additions(
    wiring: Wiring, state: State, board: Board, at: int, kind: int, top: int
) -> tuple[int, bool]:
    """Stack the ties to dark buses that might mend the limit of this feeder head or substation.

    Also returns whether taking over part of a live feeder might, which the search does not try.
    """
    first, source = top, at if kind == CAPACITY else state.parent[at]
    may_take_over, is_beyond_help = False, False
    supply_p = wiring.p[source]
    supply_q = wiring.q[source] - wiring.banks[source] * state.u[source]
    if kind == CAPACITY:
        top, may_take_over, has_exit = _push_exits(wiring, state, board, source, at, kind, top)
        if has_exit:
            supply_p, supply_q = supply_p - wiring.export_p, supply_q - wiring.export_q
    for link in range(wiring.link_start[source], wiring.link_start[source + 1]):
        head = wiring.link_bus[link]
        if state.is_closed[wiring.link_branch[link]] and (kind == CAPACITY or head == at):
            size = gather(wiring, state, head)
            for i in range(size):
                bus = state.members[i]
                top, to_live, has_exit = _push_exits(wiring, state, board, bus, at, kind, top)
                may_take_over, board.has_exit[i] = may_take_over or to_live, has_exit
            if kind != CAPACITY and top == first and not may_take_over:
                return first, False
            is_broken, p, q = _best_case(wiring, state, board, size, state.u[source])
            is_beyond_help |= is_broken
            supply_p, supply_q = supply_p + p, supply_q + q
    if kind == CAPACITY:
        is_beyond_help |= _least2(supply_p, supply_q) > wiring.max_supply[source] ** 2
    if is_beyond_help and wiring.is_inductive:
        return first, False
    return top, may_take_over


@inner_kernel
def _push_exits(
    wiring: Wiring, state: State, board: Board, bus: int, at: int, kind: int, top: int
) -> tuple[int, bool, bool]:
    """The new top, whether a free tie leads from this bus to a live one elsewhere, and to any."""
    first, to_live = top, False
    for link in range(wiring.link_start[bus], wiring.link_start[bus + 1]):
        branch, other = wiring.link_branch[link], wiring.link_bus[link]
        if state.is_closed[branch]:
            continue
        board.is_seen[branch], head = True, state.head[other]
        if board.is_locked[branch] or wiring.is_source[other]:
            continue
        if head < 0:
            board.moves[top] = branch
            board.scores[top] = 0.0 if kind == OVERVOLTAGE else LAST_RESORT
            top += 1
        else:
            to_live |= at != (state.parent[head] if kind == CAPACITY else head)
    return top, to_live, to_live or top > first


@inner_kernel
def _best_case(
    wiring: Wiring, state: State, board: Board, size: int, u_source: float
) -> tuple[bool, float, float]:
    """Whether the gathered feeder breaks a limit whatever it gains, and the least that it draws.

    A sweep of bounds: powers from below and voltages from above, starting at the upper limit.
    Every bank is on, no reactor is, and all that the network can export comes in at the exits.
    """
    circuit, is_plain = state.circuit, len(state.circuit.equipment) == 0
    parent, r, x, demand_p, demand_q, p, q, current2, u, equipment = circuit
    u_end, has_exit = board.relief, board.has_exit
    for i in range(size - 1, -1, -1):
        u[i] = wiring.u_max[state.members[i]]
        u_end[i] = u[i] if is_plain else u[i] / equipment[i]["low"]
        if i:
            has_exit[parent[i]] |= has_exit[i]
    sent_p = sent_q = 0.0
    for _ in range(_PASSES):
        for i in range(size):
            p[i] = demand_p[i]
            q[i] = demand_q[i] - max(wiring.banks[state.members[i]], 0.0) * u[i]
        for i in range(size - 1, -1, -1):
            charging, u_start = 0.0, u[parent[i]] if i else u_source
            if not is_plain:
                charging, u_start = equipment[i]["charging"], u_start * equipment[i]["start_gain"]
            gain_p, gain_q = has_exit[i] * wiring.export_p, has_exit[i] * wiring.export_q
            rating2 = wiring.max_current2[state.parent_branch[state.members[i]]]
            p[i], q[i] = p[i] - gain_p, q[i] - gain_q
            if _least2(p[i], q[i]) > rating2 * u_end[i]:
                return True, 0.0, 0.0
            q[i] -= charging * u_end[i]
            current2[i] = _least2(p[i], q[i]) / u_end[i]
            sent_p, sent_q = (
                p[i] + r[i] * current2[i],
                q[i] + x[i] * current2[i] - charging * u_start,
            )
            if i:  # the gain comes in once, however many exits there are
                p[parent[i]] += sent_p + gain_p
                q[parent[i]] += sent_q + gain_q
        for i in range(size):
            u_start = u[parent[i]] if i else u_source
            u_start *= 1.0 if is_plain else equipment[i]["start_gain"]
            at_end = min(u_end[i], u_start - voltage_drop(r[i], x[i], p[i], q[i], current2[i]))
            u_end[i] = at_bus = at_end
            if not is_plain:
                entry = equipment[i]
                target = entry["u_target"] if entry["u_target"] > 0.0 else u_source
                at_bus = min(max(target, entry["low"] * at_end), entry["high"] * at_end)
            u[i] = min(u[i], at_bus)
            if u[i] < wiring.u_min[state.members[i]] or at_end < COLLAPSED_U:
                return True, 0.0, 0.0
    return False, sent_p, sent_q


@inner_kernel
def _least2(p: float, q: float) -> float:
    """The least squared apparent power with at least this active and reactive power."""
    return max(p, 0.0) ** 2 + max(q, 0.0) ** 2

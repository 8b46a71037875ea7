"""The dark parts of the network: what can still be reached, and through which tie."""

from __future__ import annotations

import math

from planning.compiled import inline_kernel, inner_kernel
from planning.restoration.switching.board import Board, fed_by, must_be_fed, touched, touched_count
from planning.restoration.switching.state import State, substation_excess
from planning.restoration.switching.wiring import Wiring

_DETOUR = 1e7  # a tie into an island without a stake is only a way to another


@inner_kernel
def survey(wiring: Wiring, state: State, board: Board) -> float:
    """List the dark buses, note the stake that is beyond reach, and return all that is dark.

    Closed lines join dark buses into islands, and free ties join islands into areas.
    """
    tally, lost = board.tally[0], 0.0
    tally["stamp"] += 1
    tally["dark"] = tally["islands"] = 0
    tally["beyond_reach"] = 0.0
    for number in range(touched_count(board)):
        seed = touched(wiring, board, number)
        if state.head[seed] >= 0 or board.mark[seed] == tally["stamp"]:
            continue
        first, first_island, is_reached = tally["dark"], tally["islands"], False
        read, stake = first, _add_island(wiring, state, board, seed)
        while read < tally["dark"]:
            bus = board.dark[read]
            read += 1
            for link in range(wiring.link_start[bus], wiring.link_start[bus + 1]):
                other, branch = wiring.link_bus[link], wiring.link_branch[link]
                board.is_seen[branch] = True
                if board.is_locked[branch]:
                    continue
                if state.head[other] >= 0:
                    is_reached = True
                elif board.mark[other] != tally["stamp"]:
                    stake += _add_island(wiring, state, board, other)
        lost += stake
        if stake == 0 or not is_reached:
            tally["beyond_reach"] += stake
            for island in range(first_island, tally["islands"]):
                board.island_stake[island] = -1.0
            for i in range(first, tally["dark"] if stake > 0 else first):
                bus = board.dark[i]
                for link in range(wiring.route_start[bus], wiring.route_start[bus + 1]):
                    other = wiring.route_bus[link]
                    if board.mark[other] != tally["stamp"] or board.island[other] < first_island:
                        board.in_proof[wiring.route_branch[link]] = True
    return lost


@inline_kernel
def _add_island(wiring: Wiring, state: State, board: Board, first: int) -> float:
    tally, stake = board.tally[0], 0.0
    read, stamp = tally["dark"], tally["stamp"]
    board.mark[first], board.dark[read], count = stamp, first, read + 1
    while read < count:
        bus = board.dark[read]
        board.island[bus] = tally["islands"]
        read, stake = read + 1, stake + board.stake[bus]
        for link in range(wiring.link_start[bus], wiring.link_start[bus + 1]):
            other = wiring.link_bus[link]
            if state.is_closed[wiring.link_branch[link]] and board.mark[other] != stamp:
                board.mark[other], board.dark[count] = stamp, other
                count += 1
    board.island_stake[tally["islands"]] = stake
    tally["dark"], tally["islands"] = count, tally["islands"] + 1
    return float(stake)


@inline_kernel
def least_operations(wiring: Wiring, state: State, board: Board) -> int:
    """Of any state from here that is as good as the best: an island that must be fed takes one."""
    tally, count = board.tally[0], 0
    for i in range(tally["changed"]):
        branch = board.changed[i]
        is_sure = not state.is_closed[branch] or board.is_rooted[fed_by(wiring, state, branch)]
        count += is_sure or must_be_fed(board, board.tie_stake[branch])
    for island in range(tally["islands"]):
        count += board.island_stake[island] > 0 and must_be_fed(board, board.island_stake[island])
    return count


@inner_kernel
def best_tie(wiring: Wiring, state: State, board: Board) -> int:
    """The free tie towards dark load with the most to spare behind it; -1 if there is none."""
    best, most = -1, -math.inf
    for i in range(board.tally[0]["dark"]):
        bus = board.dark[i]
        stake = board.island_stake[board.island[bus]]
        for link in range(wiring.link_start[bus], wiring.link_start[bus + 1]):
            branch, other = wiring.link_branch[link], wiring.link_bus[link]
            if stake >= 0 and not board.is_locked[branch] and state.head[other] >= 0:
                spare = min(spare_behind(wiring, state, branch, other), 1e6) - _DETOUR * (
                    stake == 0
                )
                if best < 0 or spare > most:
                    best, most, board.tie_stake[branch] = branch, spare, stake
    return int(best)


@inline_kernel
def spare_behind(wiring: Wiring, state: State, tie: int, bus: int) -> float:
    """Roughly the load that the tie could take from this live bus."""
    spare, impedance = math.sqrt(wiring.max_current2[tie]), wiring.r[tie] + 0.5 * wiring.x[tie]
    headroom = state.u[bus] - wiring.u_min[bus]
    while not wiring.is_source[bus]:
        branch = state.parent_branch[bus]
        spare = min(spare, math.sqrt(wiring.max_current2[branch]) - math.sqrt(state.current2[bus]))
        impedance += wiring.r[branch] + 0.5 * wiring.x[branch]
        bus = state.parent[bus]
    return float(
        min(spare, -substation_excess(wiring, state, bus), headroom / (2 * abs(impedance) + 1e-9))
    )

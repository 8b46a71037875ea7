"""The directions in which each branch can feed, and what is known of their flows in advance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from planning.arrays import Floats, Ints
from planning.expansion.grid import Grid
from planning.expansion.problem import ExpansionProblem
from planning.network.gates import ROOT, gates_of

_UNREACHED = ROOT - 1


@dataclass(frozen=True, eq=False)
class Arcs:
    """An arc is a branch with a direction, away from the substation. A wire adds a conductor.

    A feed is a way to treat a bus: a wire into it, or none for each of the `spare` junctions.
    """

    tail: list[int]
    head: list[int]
    branch: list[int]
    wires: list[range]  # per arc
    into: list[list[int]]  # per bus
    out_of: list[list[int]]
    wire_arc: Ints
    wire_tail: Ints
    wire_head: Ints
    wire_option: Ints
    least_p: Floats  # per condition and bus: the demand that can only be reached through the bus
    least_q: Floats
    start_gain: Floats  # per arc, as in the power flow: from its tail to the start of its line,
    low: Floats  # and the least and the most from the end of its line to its head
    high: Floats
    spare: Ints  # where a dead end can pay, whether a junction is fed is a choice of its own

    @property
    def feed_head(self) -> Ints:
        return np.append(self.wire_head, self.spare)

    def feeding(self, arc: int) -> list[int]:
        """The arcs that can come before this one."""
        return [other for other in self.into[self.tail[arc]] if self.tail[other] != self.head[arc]]

    def following(self, arc: int) -> list[int]:
        head = self.head[arc]
        return [other for other in self.out_of[head] if self.head[other] != self.tail[arc]]


def load_behind(tails: Ints, heads: Ints, grid: Grid, demand: Floats) -> Floats:
    """For each row of `demand` and each bus, what these arcs can only reach through that bus."""
    return _summed(gates_of(tails, heads, grid.is_substation), demand)


def _summed(gate: dict[int, int], demand: Floats) -> Floats:
    total = demand.T.copy()
    for bus in reversed(gate):
        if gate[bus] != ROOT:
            total[gate[bus]] += total[bus]
    return total.T


def arcs_of(problem: ExpansionProblem) -> Arcs:
    grid = problem.grid
    bus_count = len(grid.is_substation)
    near = np.repeat(np.arange(bus_count), np.diff(grid.link_start))
    links = np.column_stack([near, grid.link_bus, grid.link_branch]).astype(np.int64)
    links = links[~grid.is_substation[grid.link_bus]]
    gate = gates_of(links[:, 0], links[:, 1], grid.is_substation)
    gate_of = np.full(bus_count, _UNREACHED)
    gate_of[list(gate)] = list(gate.values())
    before = gate_of[links[:, 0]]
    tails, heads, branches = links[(before != _UNREACHED) & (before != links[:, 1])].T.copy()
    least_p, least_q = _summed(gate, grid.demand_p), _summed(gate, grid.demand_q)

    into: list[list[int]] = [[] for _ in range(bus_count)]
    out_of: list[list[int]] = [[] for _ in range(bus_count)]
    for arc, (tail, head) in enumerate(zip(tails.tolist(), heads.tolist(), strict=True)):
        into[head].append(arc)
        out_of[tail].append(arc)
    counts = np.diff(grid.option_start)[branches]
    wire_arc, first_wire = np.repeat(np.arange(len(counts)), counts), np.cumsum(counts) - counts
    wire_option = (grid.option_start[branches] - first_wire)[wire_arc] + np.arange(len(wire_arc))
    start_gain, low, high = grid.equipment.gains(heads, branches)
    is_spare = ~(grid.is_required | grid.is_substation) & grid.may_idle.any()
    return Arcs(
        tail=tails.tolist(),
        head=heads.tolist(),
        branch=branches.tolist(),
        wires=list(map(range, first_wire.tolist(), (first_wire + counts).tolist())),
        into=into,
        out_of=out_of,
        wire_arc=wire_arc,
        wire_tail=tails[wire_arc],
        wire_head=heads[wire_arc],
        wire_option=wire_option,
        least_p=least_p,
        least_q=least_q,
        start_gain=start_gain,
        low=low,
        high=high,
        spare=np.flatnonzero(is_spare),
    )

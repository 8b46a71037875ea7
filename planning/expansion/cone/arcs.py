"""The directions in which each branch can feed, and what is known of their flows in advance."""

from __future__ import annotations

from dataclasses import dataclass

import networkx as nx
import numpy as np

from planning.arrays import Floats, Ints
from planning.expansion.grid import Grid
from planning.expansion.problem import ExpansionProblem

ROOT = -1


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
    return _summed(_gates(tails, heads, grid), demand)


def _gates(tails: Ints, heads: Ints, grid: Grid) -> dict[int, int]:
    """For each bus within reach, nearest first, the last bus that every supply must pass."""
    network = nx.DiGraph([(ROOT, bus) for bus in np.flatnonzero(grid.is_substation).tolist()])
    network.add_edges_from(zip(tails.tolist(), heads.tolist(), strict=True))
    gate = nx.immediate_dominators(network, ROOT)
    return {bus: gate[bus] for _, bus in nx.bfs_edges(network, ROOT)}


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
    links = [
        (tail, head, branch)
        for tail, head, branch in np.column_stack([near, grid.link_bus, grid.link_branch]).tolist()
        if not grid.is_substation[head]
    ]
    tails, heads = (np.array([link[end] for link in links], np.int64) for end in (0, 1))
    gate = _gates(tails, heads, grid)
    links = [link for link in links if link[0] in gate and gate[link[0]] != link[1]]
    least_p, least_q = _summed(gate, grid.demand_p), _summed(gate, grid.demand_q)

    into: list[list[int]] = [[] for _ in range(bus_count)]
    out_of: list[list[int]] = [[] for _ in range(bus_count)]
    wires: list[range] = []
    wire_arc: list[int] = []
    wire_option: list[int] = []
    for arc, (tail, head, branch) in enumerate(links):
        into[head].append(arc)
        out_of[tail].append(arc)
        options = range(grid.option_start[branch], grid.option_start[branch + 1])
        wires.append(range(len(wire_arc), len(wire_arc) + len(options)))
        wire_arc += [arc] * len(options)
        wire_option += options
    heads, branches = (np.array([link[end] for link in links], np.int64) for end in (1, 2))
    start_gain, low, high = grid.equipment.gains(heads, branches)
    is_spare = ~(grid.is_required | grid.is_substation) & grid.may_idle.any()
    return Arcs(
        tail=[link[0] for link in links],
        head=[link[1] for link in links],
        branch=[link[2] for link in links],
        wires=wires,
        into=into,
        out_of=out_of,
        wire_arc=np.array(wire_arc, np.int64),
        wire_tail=np.array([links[arc][0] for arc in wire_arc], np.int64),
        wire_head=np.array([links[arc][1] for arc in wire_arc], np.int64),
        wire_option=np.array(wire_option, np.int64),
        least_p=least_p,
        least_q=least_q,
        start_gain=start_gain,
        low=low,
        high=high,
        spare=np.flatnonzero(is_spare),
    )

"""Where the closed lines form loops."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from planning.arrays import Floats, Ints
from planning.case.model import Case
from planning.deferred import deferred
from planning.errors import InputError, Problem
from planning.network.forest import Forest, grow_forest
from planning.network.graph import Graph, graph_of

nx = deferred("networkx")
sparse = deferred("scipy.sparse")
csgraph = deferred("scipy.sparse.csgraph")
OPEN_THEM = "Open the loops at least loss (feederplan open-loops), or set a branch of each to open."
_MAX_NAMED = 5
_SOURCES = -1  # all substations as one node: a path between two of them is then a loop like any


@dataclass(frozen=True)
class Loop:
    """`branches[i]` joins `buses[i]` and `buses[i + 1]`.

    A "ring" and two "parallel" circuits end at the bus where they start. A "link" runs from one
    substation to another.
    """

    kind: Literal["ring", "parallel", "link"]
    branches: tuple[str, ...]
    buses: tuple[str, ...]


def has_loops(case: Case) -> bool:
    graph = graph_of(case)
    return bool(len(grow_forest(graph, graph.is_closed, graph.is_source).loop_branches))


def radial_forest(case: Case, graph: Graph) -> Forest:
    """The case's closed branches as a forest. Raises `InputError` if they form a loop."""
    forest = grow_forest(graph, graph.is_closed, graph.is_source)
    if count := len(forest.loop_branches):
        what = "closes a loop" if count == 1 else "each close a loop"
        words = f"{what}, so the network is not radial."
        raise InputError([loop_problem(case, forest.loop_branches, words, OPEN_THEM, "status")])
    return forest


def loop_problem(case: Case, branches: Ints, words: str, remedy: str, column: str) -> Problem:
    """One problem for all these branches, whose names `words` follow."""
    names = ", ".join(f'"{name}"' for name in case.branches["branch"][branches[:_MAX_NAMED]])
    more = f" and {len(branches) - _MAX_NAMED:,} more" if len(branches) > _MAX_NAMED else ""
    return Problem(
        f"Branch{'es' * (len(branches) > 1)} {names}{more} {words}",
        remedy,
        file=case.branch_file,
        row=case.branch_rows[branches[0]] if case.branch_rows else None,
        column=column,
    )


def loops_of(case: Case) -> tuple[Loop, ...]:
    """Among the buses with supply: as many as there are lines to open, from the substations out.

    Each has a line that no earlier one has, and is the shortest that this line closes.
    """
    graph = graph_of(case)
    forest = grow_forest(graph, graph.is_closed, graph.is_source)
    if not len(closing := forest.loop_branches):
        return ()
    ends = np.column_stack([graph.from_bus, graph.to_bus])
    nodes = np.where(graph.is_source[ends], _SOURCES, ends).tolist()
    rank = np.zeros(graph.bus_count, np.int64)
    rank[forest.order] = np.arange(len(forest.order))
    tree = forest.parent_branch[forest.parent_branch >= 0].tolist()
    joined = nx.Graph((*nodes[branch], {"row": branch}) for branch in tree)
    bus_names, branch_names = case.buses["bus"].tolist(), case.branches["branch"].tolist()
    loops, pairs = [], ends.tolist()
    for branch in closing[np.argsort(rank[ends[closing]].max(axis=1), kind="stable")].tolist():
        start, end = nodes[branch]
        path = [end] if start == end else nx.bidirectional_shortest_path(joined, end, start)
        rows = [branch, *(joined.edges[pair]["row"] for pair in pairwise(path))]
        joined.add_edge(start, end, row=branch)
        rows, buses = _walked(rows, [start, *path[:-1]], pairs, nodes)
        is_link = buses[0] != buses[-1]
        loops.append(
            Loop(
                "link" if is_link else "parallel" if len(rows) == 2 else "ring",
                tuple(branch_names[row] for row in rows),
                tuple(bus_names[bus] for bus in buses),
            )
        )
    return tuple(loops)


def _walked(
    rows: list[int], starts: list[int], ends: list[list[int]], nodes: list[list[int]]
) -> tuple[list[int], list[int]]:
    """A loop's lines and buses, from a substation if it has one. Line i leaves node `starts[i]`."""
    first = starts.index(min(starts))
    rows, starts = rows[first:] + rows[:first], starts[first:] + starts[:first]
    sides = [nodes[row].index(start) for row, start in zip(rows, starts, strict=True)]
    buses = [ends[row][side] for row, side in zip(rows, sides, strict=True)]
    buses.append(ends[rows[-1]][1 - sides[-1]])
    return (rows, buses) if rows[0] <= rows[-1] else (rows[::-1], buses[::-1])


def nearest_forest(graph: Graph, length: Floats) -> tuple[Forest, Floats]:
    """Each bus on its shortest closed path from a substation, and that path's length.

    `length` is per branch, and above zero. The other lines with supply are `loop_branches`.
    """
    closed = np.flatnonzero(graph.is_closed)
    closed = closed[np.argsort(length[closed], kind="stable")]
    pairs, first = np.unique(
        _pair(graph, graph.from_bus[closed], graph.to_bus[closed]), return_index=True
    )
    shortest = closed[first]  # of parallel circuits
    ends = graph.from_bus[shortest], graph.to_bus[shortest]
    links = sparse.csr_matrix((length[shortest], ends), shape=(graph.bus_count,) * 2)
    distance, parent, _ = csgraph.dijkstra(
        links, False, np.flatnonzero(graph.is_source), return_predecessors=True, min_only=True
    )
    fed, in_tree = np.flatnonzero(parent >= 0), np.zeros(graph.branch_count, bool)
    in_tree[shortest[np.searchsorted(pairs, _pair(graph, fed, parent[fed]))]] = True
    forest = grow_forest(graph, in_tree, graph.is_source)
    others = graph.is_closed & ~in_tree & forest.is_energised[graph.from_bus]
    return replace(forest, loop_branches=np.flatnonzero(others)), distance


def _pair(graph: Graph, one: Ints, other: Ints) -> Ints:
    """A number for two buses, in either order."""
    return np.minimum(one, other).astype(np.int64) * graph.bus_count + np.maximum(one, other)

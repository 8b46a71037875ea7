"""The steps by which a method came to its ties, and the loop that a tie closes."""

from __future__ import annotations

import pandas as pd

from planning.case.model import Case
from planning.errors import InputError, Problem
from planning.network.graph import graph_of
from planning.network.loops import Loop, radial_forest
from planning.ties.candidates import Candidates
from planning.ties.result import Mesh
from planning.ties.search import TieSearch


def move_table(candidates: Candidates, search: TieSearch, column: str) -> pd.DataFrame:
    """`Mesh.moves`, with the objective in `column`."""
    names = candidates.names(candidates.free)
    steps: list[tuple[str, int, tuple[str, ...], tuple[str, ...], float]] = []
    if len(candidates.forced):
        steps.append(("force", 0, candidates.names(candidates.forced), (), search.value(())))
    before: set[int] = set()
    for kind, size, ties in search.moves:
        added, removed = (
            tuple(names[tie] for tie in sorted(part))
            for part in (set(ties) - before, before - set(ties))
        )
        steps.append((kind, size, added, removed, search.value(ties)))
        before = set(ties)
    rows = [(step, *move, abs(value)) for step, (*move, value) in enumerate(steps, 1)]
    return pd.DataFrame(rows, columns=["step", "kind", "neighbourhood", "added", "removed", column])


def ties_after(mesh: Mesh, step: int) -> tuple[str, ...]:
    """The added ties once the first `step` of the mesh's moves are made."""
    ties: list[str] = []
    for move in mesh.moves.iloc[:step].to_dict("records"):
        ties = [*(tie for tie in ties if tie not in move["removed"]), *move["added"]]
    return tuple(ties)


def tie_loop(case: Case, branch: str) -> Loop:
    """The loop that this open line or route would close in a radial case. The tie is among its
    branches; where it joins two substations' feeders, the loop runs from one to the other."""
    graph = graph_of(case)
    forest = radial_forest(case, graph)
    branches, buses = case.branches["branch"].tolist(), case.buses["bus"].tolist()
    row = branches.index(branch) if branch in branches else None
    ends = [] if row is None else [int(graph.from_bus[row]), int(graph.to_bus[row])]
    if row is None or graph.is_closed[row] or not forest.is_energised[ends].all():
        remedy = "Name an open line or a route with both ends energised."
        raise InputError([Problem(f'"{branch}" closes no loop.', remedy)])
    here, there = paths = [[end] for end in ends]
    for path in paths:
        while forest.parent[path[-1]] >= 0:
            path.append(int(forest.parent[path[-1]]))
    while len(here) > 1 and len(there) > 1 and here[-2] == there[-2]:
        del here[-1], there[-1]
    lines = [*forest.parent_branch[here[-2::-1]], row, *forest.parent_branch[there[:-1]]]
    return Loop(
        "link" if here[-1] != there[-1] else "parallel" if len(lines) == 2 else "ring",
        tuple(branches[line] for line in lines),
        tuple(buses[bus] for bus in [*here[::-1], *there]),
    )

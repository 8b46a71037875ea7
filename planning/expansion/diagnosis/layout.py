"""Faults that no flow is needed to see: forced lines that cannot be, and loads out of reach."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from planning.case.model import Case
from planning.deferred import deferred
from planning.errors import Cause
from planning.expansion.diagnosis.naming import branch_names, bus_names, named
from planning.expansion.problem import ExpansionProblem
from planning.network.forest import grow_forest

nx = deferred("networkx")
hierarchy = deferred("scipy.cluster.hierarchy")
ROOT = -1


def layout_faults(case: Case, problem: ExpansionProblem) -> list[Cause]:
    """With none of these, some forest holds every load and every forced line."""
    return [*_forced_lines(case, problem), *_out_of_reach(case, problem)]


def _forced_lines(case: Case, problem: ExpansionProblem) -> Iterator[Cause]:
    graph = problem.graph
    if not graph.is_forced.any():
        return
    node = np.where(graph.is_substation, ROOT, np.arange(graph.bus_count)).tolist()
    forced, joined = nx.Graph(), hierarchy.DisjointSet(node)
    for branch in np.flatnonzero(graph.is_forced).tolist():
        ends = [int(graph.from_bus[branch]), int(graph.to_bus[branch])]
        one, other = node[ends[0]], node[ends[1]]
        name = named("line", branch_names(case, [branch]))
        if not joined.merge(one, other):
            path = nx.shortest_path(forced, one, other) if one != other else []
            loop = [branch, *(forced.edges[pair]["row"] for pair in nx.utils.pairwise(path))]
            lines = branch_names(case, loop)
            others = f", with the forced {named('line', lines[1:])}" if path else ""
            yield Cause(
                "forced",
                f"The forced {name} closes a loop or joins two substations{others}.",
                f"Clear the decision of {'one of them' if path else 'that line'}.",
                branches=lines,
            )
        elif not problem.is_usable[branch]:
            yield Cause(
                "forced",
                f"The forced {name} ends at a substation that can have no capacity.",
                "Allow that substation's expansion, or clear the line's decision.",
                bus_names(case, ends),
                branch_names(case, [branch]),
            )
        else:
            forced.add_edge(one, other, row=branch)


def _out_of_reach(case: Case, problem: ExpansionProblem) -> Iterator[Cause]:
    graph, substations = problem.graph, problem.substations
    sources = substations.capacity_with(substations.every) > 0
    reached = grow_forest(graph, problem.is_usable, sources).is_energised
    stranded = np.flatnonzero((problem.grid.is_required | graph.needs_supply) & ~reached)
    if len(stranded):
        borders = graph.is_forbidden & (reached[graph.from_bus] != reached[graph.to_bus])
        lines, buses = branch_names(case, np.flatnonzero(borders)), bus_names(case, stranded)
        remedy = (
            f"Allow one of the forbidden {named('line', lines)}" if lines else "Allow a substation"
        )
        yield Cause(
            "unreachable",
            f"No allowed route joins {named('bus', buses)} to a substation that can have capacity.",
            f"{remedy}, or add a route.",
            buses,
            lines,
        )

"""Which routes are ties already, which must become ties, and which may."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from planning.arrays import Floats, Ints
from planning.case.futures import last_stage
from planning.case.model import Case
from planning.errors import InputError, Problem
from planning.investments.design import Design
from planning.investments.ties import Tie, price_ties
from planning.network.forest import Forest
from planning.network.graph import Graph, graph_of
from planning.network.loops import radial_forest
from planning.ties.counting import count_with
from planning.ties.cycles import cycle_matrix, has_energised_ends


@dataclass(frozen=True, eq=False)
class Candidates:
    """The possible ties of a radial case, as rows of its branch table."""

    case: Case
    graph: Graph
    forest: Forest
    kept: Ints  # open lines that are ties from the start, on top of those asked for
    forced: Ints  # always among the ties asked for
    free: Ints  # what the searches choose from
    works: dict[int, Tie]  # of the forced and the free

    def costs(self, branches: Ints) -> Floats:
        return np.array([self.works[branch].cost for branch in branches.tolist()], dtype=float)

    def names(self, branches: Ints) -> tuple[str, ...]:
        return tuple(self.case.branches["branch"].to_numpy()[branches].tolist())

    def design(self, branches: Ints) -> Design:
        return Design([self.works[branch] for branch in branches.tolist()])

    def count(self, branches: Ints) -> int:
        """The topologies with the kept ties and these."""
        return count_with(self.graph, self.forest, np.concatenate([self.kept, branches]))

    def cycles(self, branches: Ints) -> sparse.csr_array:
        """C for the kept ties followed by these."""
        return cycle_matrix(self.graph, self.forest, np.concatenate([self.kept, branches]))


def find_candidates(case: Case, keep_existing: bool) -> Candidates:
    graph = graph_of(case)
    forest = radial_forest(case, graph)
    is_usable = ~graph.is_closed & ~graph.is_forbidden & has_energised_ends(graph, forest)
    is_kept = is_usable & graph.is_tie & keep_existing
    is_offered = is_usable & ~is_kept
    return Candidates(
        case,
        graph,
        forest,
        kept=np.flatnonzero(is_kept),
        forced=np.flatnonzero(is_offered & graph.is_forced),
        free=np.flatnonzero(is_offered & ~graph.is_forced),
        works=price_ties(case, graph, forest, np.flatnonzero(is_offered)),
    )


def check_tie_count(candidates: Candidates, ties: int) -> None:
    forced = len(candidates.forced)
    offered = forced + len(candidates.free)
    if ties < forced:
        problem = Problem(
            f"Asked for {_counted(ties, 'tie')}, but the case forces {forced}.",
            f"Ask for at least {forced}, or clear a decision.",
            file=candidates.case.branch_file,
            row=_first_forced_row(candidates),
            column="decision",
        )
        raise InputError([problem])
    if ties <= offered:
        return
    remedies = [f"Ask for at most {offered}, or add" if offered else "Add"]
    remedies.append("candidate routes to branches.csv.")
    if len(candidates.kept):
        remedies.append(built_ties_advice(candidates))
    if (graph_of(last_stage(candidates.case)).needs_supply & ~candidates.forest.is_energised).any():
        remedies.append("Some loads have no supply yet: plan the expansion first.")
    message = (
        f"Asked for {_counted(ties, 'tie')}, but the network has "
        f"{_counted(offered, 'candidate route')} with both ends energised."
    )
    raise InputError([Problem(message, " ".join(remedies))])


def built_ties_advice(candidates: Candidates) -> str:
    return (
        f"The case has {_counted(len(candidates.kept), 'open line')} in place, kept as ties. "
        'To see what they restore, assess it; to rank them, set existing ties to "choose".'
    )


def free_budget(candidates: Candidates, budget: float) -> float:
    """What is left of the budget after the forced ties."""
    forced_cost = math.fsum(candidates.costs(candidates.forced))
    if forced_cost > budget and not math.isclose(forced_cost, budget, rel_tol=1e-12):
        problem = Problem(
            f"The budget is {budget:,.2f}, but the forced ties cost {forced_cost:,.2f}.",
            "Raise the budget, or clear a decision.",
            file=candidates.case.branch_file,
            row=_first_forced_row(candidates),
            column="decision",
        )
        raise InputError([problem])
    return max(0.0, budget - forced_cost)


def _first_forced_row(candidates: Candidates) -> int | None:
    first, rows = int(candidates.forced[0]), candidates.case.branch_rows
    return rows[first] if rows else first + 2


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"

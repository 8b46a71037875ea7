"""From a finished search to a mesh: exact counts, tables, notes and the network as built."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd

from planning.arrays import Ints
from planning.case.futures import last_stage
from planning.case.model import Case
from planning.control import Control
from planning.investments.design import Design
from planning.network.graph import graph_of
from planning.ties.candidates import Candidates
from planning.ties.count_columns import Digits, count_table
from planning.ties.counting import counts_with
from planning.ties.heuristics import best_first
from planning.ties.loss_objective import Loss, LossObjective
from planning.ties.moves import move_table
from planning.ties.objective import NEAR, Objective
from planning.ties.result import LOSS_COLUMNS, Mesh
from planning.ties.search import TieSearch
from planning.ties.topology_objective import TopologyObjective

_NAMES_IN_A_NOTE = 5


def assemble_mesh(candidates: Candidates, search: TieSearch, goal: str, loss: Loss | None) -> Mesh:
    evaluations, seconds, _ = search.trace[-1]
    chosen = np.concatenate([candidates.forced, candidates.free[list(search.best)]])
    chosen = _in_best_first_order(candidates, np.sort(chosen), loss, search.control)
    counts = counts_with(candidates.graph, candidates.forest, candidates.kept, chosen)
    ties = tie_table(candidates.case, candidates.design(chosen))
    growth = [
        {"ties": number, "topologies": count, "log10_topologies": math.log10(count), "cost": cost}
        for number, (count, cost) in enumerate(zip(counts, running_costs(ties), strict=True))
    ]
    column = LOSS_COLUMNS.get(goal, "log10_topologies")
    trace = pd.DataFrame(search.trace, columns=["evaluations", "seconds", column])
    bound = counts[-1] if search.proven else _count_at_most(search.bound)
    if loss is not None:
        trace[column], bound = trace[column].abs(), None
        for number, row in enumerate(growth):
            row[column] = loss(chosen[:number])
    return Mesh(
        method=search.method,
        topologies=counts[-1],
        cost=math.fsum(ties["cost"]),
        ties=ties,
        evaluations=evaluations,
        seconds=seconds,
        proven=search.proven,
        bound=bound,
        trace=trace,
        growth=count_table(growth, Digits),
        notes=(*search.notes, *_notes(candidates, chosen)),
        case=with_ties_built(candidates, chosen),
        objective=goal,
        moves=move_table(candidates, search, column),
        parameters=dict(search.parameters),
    )


def with_shared_bound(meshes: dict[str, Mesh]) -> dict[str, Mesh]:
    """The methods chose among the same sets, so one's bound holds for all."""
    bound = min((mesh.bound for mesh in meshes.values() if mesh.bound is not None), default=None)
    return {
        name: replace(mesh, bound=bound, proven=mesh.topologies == bound)
        for name, mesh in meshes.items()
    }


def _count_at_most(log10_bound: float | None) -> int | None:
    """A bound as a whole number, with room for the rounding of its logarithm."""
    return None if log10_bound is None else int(Decimal(10) ** Decimal(log10_bound + NEAR))


def _in_best_first_order(
    candidates: Candidates, chosen: Ints, loss: Loss | None, control: Control
) -> Ints:
    objective: Objective
    if loss is None:
        objective = TopologyObjective(
            candidates.cycles(chosen),
            candidates.costs(chosen),
            lambda ties: candidates.count(chosen[list(ties)]),
        )
    else:
        objective = by_loss = LossObjective(loss, chosen[:0], chosen, candidates.costs(chosen))
        by_loss.should_stop = control.should_stop
    return chosen[list(best_first(TieSearch("ahc", objective, len(chosen), Control())))]


def _passed_over(candidates: Candidates, chosen: Ints) -> Ints:
    """Open lines that competed and lost."""
    return np.setdiff1d(candidates.free[candidates.graph.is_built[candidates.free]], chosen)


def with_ties_built(candidates: Candidates, chosen: Ints) -> Case:
    case = candidates.design(chosen).built(candidates.case)
    branches = case.branches.copy()
    # Still built, but no part of this mesh: later counts and assessments must not use them.
    branches.loc[_passed_over(candidates, chosen).tolist(), "decision"] = "forbid"
    return replace(case, branches=branches)


def tie_table(case: Case, design: Design) -> pd.DataFrame:
    """`Mesh.ties`, from the bill. `case` is the network before the works."""
    bill = design.bill(case).rename(columns={"element": "branch"})
    is_built = case.branches["status"].to_numpy()[[tie.row for tie in design.investments]] == "open"
    bill["conductor"] = bill["conductor"].mask(is_built, bill["from_conductor"])
    columns = ["branch", "from_bus", "to_bus", "length_km", "conductor", "cost"]
    return bill[columns].assign(existing=is_built)


def running_costs(ties: pd.DataFrame) -> list[float]:
    """Of the first 0, 1, 2, ... ties."""
    costs = ties["cost"].tolist()
    return [math.fsum(costs[:count]) for count in range(len(costs) + 1)]


def _notes(candidates: Candidates, chosen: Ints) -> Iterator[str]:
    case, graph = candidates.case, candidates.graph
    caveats = np.array([candidates.works[branch].caveat for branch in chosen.tolist()], dtype=str)
    joins_sources = graph.is_source[graph.from_bus] & graph.is_source[graph.to_bus]
    usable = np.concatenate([candidates.kept, candidates.forced])
    remarks = {str(caveat): chosen[caveats == caveat] for caveat in caveats if caveat}
    remarks["A tie between two substations adds no topology"] = chosen[joins_sources[chosen]]
    remarks["Forced, but left out because an end has no supply"] = np.setdiff1d(
        np.flatnonzero(graph.is_forced & ~graph.is_closed), usable
    )
    remarks['Open lines not chosen stay built, marked "forbid" so that they are not counted'] = (
        _passed_over(candidates, chosen)
    )
    for remark, branches in remarks.items():
        if len(branches):
            yield f"{remark}: {_listed(case.branches['branch'], branches)}."

    needs_supply = graph_of(last_stage(case)).needs_supply
    unfed = np.flatnonzero(needs_supply & ~candidates.forest.is_energised)
    if len(unfed):
        yield f"Buses without supply are not counted: {_listed(case.buses['bus'], unfed)}."
    if case.builtin_conductors and any(candidates.works[tie].conductor for tie in chosen.tolist()):
        yield "Conductors and prices come from the built-in catalogue."


def _listed(names: pd.Series, rows: Ints) -> str:
    shown = ", ".join(f'"{name}"' for name in names.iloc[rows[:_NAMES_IN_A_NOTE]])
    hidden = len(rows) - _NAMES_IN_A_NOTE
    return f"{shown} and {hidden} more" if hidden > 0 else shown

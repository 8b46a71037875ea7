"""Choosing ties by each method, and the best of the results."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from planning.control import Control, Progress, ProgressCallback
from planning.ties.assembly import assemble_mesh, with_shared_bound
from planning.ties.candidates import Candidates, built_ties_advice, check_tie_count, free_budget
from planning.ties.loss_objective import Loss, LossObjective
from planning.ties.methods import METHODS
from planning.ties.objective import TieSet
from planning.ties.request import TieRequest
from planning.ties.result import Mesh
from planning.ties.search import TieSearch
from planning.ties.topology_objective import TopologyObjective

_LOSS_UNITS = {"energy": "MWh a year not supplied", "restoration": "kW left out over all outages"}


def choose_ties(
    candidates: Candidates,
    request: TieRequest,
    loss: Loss | None = None,
    on_progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> dict[str, Mesh]:
    """A mesh for each method: with the least `loss`, or without one, the most topologies."""
    count, budget = _allowance(candidates, request)
    if loss is not None and on_progress is not None:
        on_progress = _in_words(on_progress, _LOSS_UNITS[request.objective])
    costs = candidates.costs(candidates.free)
    cycles = candidates.cycles(np.concatenate([candidates.forced, candidates.free]))
    known: list[TieSet] = []
    meshes = {}
    with threadpool_limits(1, "blas"):  # on matrices this small, more threads only wait
        for name in sorted(request.methods, key=list(METHODS).index):
            control = Control(request.time_limit, stop, on_progress)
            objective = (
                TopologyObjective(cycles, costs)
                if loss is None
                else LossObjective(loss, candidates.forced, candidates.free, costs)
            )
            generator = np.random.default_rng(request.seed)
            search = TieSearch(
                name, objective, count, control, budget, generator, request.iterations, (*known,)
            )
            _run(search)
            known.append(search.best)
            found = assemble_mesh(candidates, search, request.objective, loss)
            meshes[name] = _with_budget(found, candidates, request)
    meshes = {name: meshes[name] for name in request.methods}
    return with_shared_bound(meshes) if loss is None else meshes


def best_mesh(meshes: Mapping[str, Mesh] | Iterable[Mesh]) -> Mesh:
    """The mesh that is best on its objective, then the cheapest, then the first in `METHODS`."""
    return min(
        meshes.values() if isinstance(meshes, Mapping) else meshes,
        key=lambda found: (-found.score, found.cost, list(METHODS).index(found.method)),
    )


def _allowance(candidates: Candidates, request: TieRequest) -> tuple[int, float | None]:
    """How many of the free candidates to choose, and for how much if that can bind."""
    count = len(candidates.free)
    if request.ties is not None:
        check_tie_count(candidates, request.ties)
        count = int(request.ties) - len(candidates.forced)
    if request.budget is None:
        return count, None
    budget = free_budget(candidates, request.budget)
    dearest = math.fsum(np.sort(candidates.costs(candidates.free))[::-1][:count])
    return count, None if request.ties is not None and dearest <= budget else budget


def _run(search: TieSearch) -> None:
    objective = search.objective
    if isinstance(objective, LossObjective):
        objective.should_stop = search.should_stop
    METHODS[search.method].run(search)
    if isinstance(objective, LossObjective) and objective.was_hurried:
        search.proven = False
    search.record()


def _with_budget(found: Mesh, candidates: Candidates, request: TieRequest) -> Mesh:
    notes, count = found.notes, len(found.ties)
    if request.ties is None and not count + len(candidates.free):
        advice = f" {built_ties_advice(candidates)}" if len(candidates.kept) else ""
        notes = (*notes, f"There is no candidate route with both ends energised to buy.{advice}")
    elif request.budget is not None and count == 0 and request.ties != 0:
        notes = (*notes, "No tie that gains anything fits the budget.")
    elif request.ties is not None and count < request.ties:
        notes = (
            *notes,
            f"The best set found within the budget has {count} of {request.ties} ties.",
        )
    return replace(found, budget=request.budget, notes=notes)


def _in_words(listener: ProgressCallback, unit: str) -> ProgressCallback:
    def report(progress: Progress) -> None:
        listener(replace(progress, best=None, message=f"{abs(progress.best or 0):,.2f} {unit}"))

    return report

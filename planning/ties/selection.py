"""Choosing ties by each method, and the best of the results."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from planning.control import Control, Progress, ProgressCallback
from planning.ties.assembly import assemble_mesh, with_shared_bound
from planning.ties.by_ties import search_each_count
from planning.ties.candidates import Candidates, built_ties_advice, check_tie_count, free_budget
from planning.ties.loss_objective import Loss
from planning.ties.methods import METHODS, method_name
from planning.ties.request import TieRequest
from planning.ties.result import NOT_RUN, Mesh
from planning.ties.runs import Runs, run_seeds, run_tables
from planning.ties.searcher import Searcher
from planning.words import in_a_row

_LOSS_UNITS = {"energy": "MWh a year not supplied", "restoration": "kW left out over all outages"}
_ONE_RUN = "It ran once: only a random method, such as BVNS, is run with several seeds."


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
    searcher, new_clock = (
        Searcher(candidates, request, loss),
        partial(Control, request.time_limit, stop, on_progress),
    )
    runs: dict[str, Runs] = {}
    meshes, too_late = {}, set()
    with threadpool_limits(1, "blas"):  # on matrices this small, more threads only wait
        for name in searcher.order:
            if runs and stop is not None and stop.is_set():
                too_late.add(name)
            known = tuple(earlier.search.best for earlier in runs.values())
            runs[name] = run_seeds(searcher, name, count, budget, new_clock(), known)
            found = assemble_mesh(candidates, runs[name].search, request.objective, loss)
            meshes[name] = _with_budget(found, candidates, request)
        by_ties = search_each_count(searcher, runs, new_clock) if request.each_count else {}
    tables = run_tables(runs, request.objective) if request.runs else {}
    is_idle = (request.runs or 1) > 1 and not any(map(searcher.is_random, meshes))
    for name, found in meshes.items():
        table, notes = by_ties.get(name, (None, ()))
        notes = (*found.notes, *runs[name].notes, *notes, *[_ONE_RUN] * is_idle)
        notes += (NOT_RUN,) * (name in too_late)
        meshes[name] = replace(found, by_ties=table, notes=notes)
        if searcher.is_random(name):
            meshes[name] = replace(meshes[name], runs=tables.get(name), seed=runs[name].seed)
    meshes = {name: meshes[name] for name in request.named_methods}
    return with_shared_bound(meshes) if loss is None else meshes


def best_mesh(meshes: Mapping[str, Mesh] | Iterable[Mesh]) -> Mesh:
    """The mesh that is best on its objective, then the cheapest, then the first in `METHODS`."""
    places = {name: place for place, name in enumerate(METHODS)}
    return min(
        meshes.values() if isinstance(meshes, Mapping) else meshes,
        key=lambda found: (-found.score, found.cost, places.get(found.method, len(places))),
    )


def that_ran(meshes: Mapping[str, Mesh]) -> dict[str, Mesh]:
    """For a comparison, which must not rank a method that Stop came before."""
    absent = [method_name(name) for name, found in meshes.items() if not found.has_run]
    notes = (f"Stop came before {in_a_row(absent)} could begin.",) if absent else ()
    return {
        name: replace(found, notes=(*found.notes, *notes))
        for name, found in meshes.items()
        if found.has_run
    }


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
        best = None if progress.best is None else abs(progress.best)
        loss = "" if best is None else f"{best:,.2f} {unit}"
        message = ", ".join(filter(None, (loss, progress.message)))
        listener(replace(progress, best=best, message=message))

    return report

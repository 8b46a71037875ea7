"""A random method with many seeds: a row for each run, and what they come to."""

from __future__ import annotations

import statistics
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

from planning.control import Control, Progress
from planning.ties.count_columns import count_table
from planning.ties.objective import NEAR, TieSet
from planning.ties.own import NoSetError
from planning.ties.result import LOSS_COLUMNS, Mesh
from planning.ties.search import TieSearch
from planning.ties.searcher import Searcher, shortfall_notes, time_shares


class Runs(NamedTuple):
    search: TieSearch  # the best run: then the cheapest, then the first
    seed: int
    rows: list[dict[str, Any]]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class RunStatistics:
    """Of one method's runs. The figures are counts of topologies, or the objective's loss."""

    runs: int
    best: int | float
    median: int | float  # of two in the middle, the worse: always a figure that a run gave
    worst: int | float
    success_rate: float  # the share, 0 to 1, that reach the best of any method
    seconds_to_best: float | None  # the median of those runs; None if there is none


def run_seeds(
    searcher: Searcher,
    name: str,
    count: int,
    budget: float | None,
    whole: Control,
    known: tuple[TieSet, ...],
) -> Runs:
    """The runs share the time of `whole`, and learn nothing from each other."""
    request = searcher.request
    asked = (request.runs or 1) if searcher.is_random(name) else 1

    def labelled(place: int, progress: Progress) -> Progress:
        return replace(progress, message=f"run {place + 1:,} of {asked:,}" if asked > 1 else "")

    best: tuple[TieSearch, int] | None = None
    rows = []
    for seed, control in enumerate(time_shares(name, whole, asked, labelled), int(request.seed)):
        try:
            search = searcher.run(name, count, budget, seed, control, known)
        except NoSetError:
            if best is None or not control.should_stop():
                raise
            continue
        rows.append({"seed": seed, **searcher.figures(search), **_effort(search)})
        if best is None or search.is_better(search.best, best[0].best):
            best = search, seed
    assert best is not None
    notes = shortfall_notes([row["stopped"] for row in rows], asked, "runs", whole)
    return Runs(*best, rows, tuple(notes) if asked > 1 else ())


def run_tables(runs: Mapping[str, Runs], objective: str) -> dict[str, pd.DataFrame]:
    """`Mesh.runs` for each method. It takes them all, to know the best of any."""
    column = LOSS_COLUMNS.get(objective, "topologies")
    figures = [row[column] for found in runs.values() for row in found.rows]
    best = min(figures) if objective in LOSS_COLUMNS else max(figures)
    return {
        name: count_table([row | {"reaches_best": row[column] == best} for row in found.rows])
        for name, found in runs.items()
    }


def run_statistics(mesh: Mesh) -> RunStatistics | None:
    """None for a mesh without `runs`."""
    if mesh.runs is None:
        return None
    is_loss = mesh.objective in LOSS_COLUMNS
    figures = mesh.runs[LOSS_COLUMNS.get(mesh.objective, "topologies")].tolist()
    figures.sort(reverse=not is_loss)
    times = mesh.runs.loc[mesh.runs["reaches_best"], "seconds_to_best"].tolist()
    return RunStatistics(
        runs=len(figures),
        best=figures[0],
        median=figures[len(figures) // 2],
        worst=figures[-1],
        success_rate=len(times) / len(figures),
        seconds_to_best=statistics.median(times) if times else None,
    )


def _effort(search: TieSearch) -> dict[str, Any]:
    evaluations, seconds, final = search.trace[-1]
    return {
        "seconds": seconds,
        "seconds_to_best": next(at_s for _, at_s, value in search.trace if value >= final - NEAR),
        "evaluations": evaluations,
        "stopped": search.was_stopped,
    }

"""The Reliability page's two jobs: each is several library calls under one Stop."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

from planning.case.model import Case
from planning.control import Progress, ProgressCallback
from planning.study import assess
from planning.study.alternatives import Assessed, TieWorth, Variant
from planning.ties import Mesh, best_mesh, survey_ties, tie_benefit, tie_sizes


def assess_each(
    networks: Sequence[Variant],
    *,
    time_limit: float,
    on_progress: ProgressCallback,
    stop: threading.Event,
) -> list[Assessed]:
    """After Stop, networks not yet begun are left out: unsearched, their ties would look idle."""
    done: list[Assessed] = []
    for place, network in enumerate(networks, 1):
        if done and stop.is_set():
            break
        with _step(f"{network.name} ({place} of {len(networks)})", on_progress) as report:
            found = assess(network.case, time_limit=time_limit, stop=stop, on_progress=report)
        done.append(Assessed(network, found))
    return done


def weigh_ties(
    network: Case,
    meshes: Mapping[str, Mesh],
    *,
    existing_ties: str,
    time_limit: float,
    on_progress: ProgressCallback,
    stop: threading.Event,
) -> TieWorth:
    best, sizes, survey = best_mesh(meshes), None, None
    with _step("What each tie buys", on_progress) as report:
        benefit = tie_benefit(meshes, on_progress=report, stop=stop)
    if len(best.ties) and not stop.is_set():
        with _step("Sizing the ties", on_progress):
            sizes = tie_sizes(best)
    if len(best.ties) and not stop.is_set():
        with _step("Trying other sets of ties", on_progress) as report:
            survey = survey_ties(
                network,
                ties=len(best.ties),
                existing_ties=existing_ties,
                time_limit=time_limit,
                on_progress=report,
                stop=stop,
            )
    return TieWorth(benefit, sizes, best.method, survey, network.settings.currency)


@contextmanager
def _step(name: str, on_progress: ProgressCallback) -> Iterator[ProgressCallback]:
    def report(progress: Progress) -> None:
        message = f"{name}: {progress.message}" if progress.message else f"{name}…"
        on_progress(replace(progress, message=message))

    report(Progress(name, 0.0))
    yield report

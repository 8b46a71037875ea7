"""Runs on this machine, in processes that each take the next run that nobody has."""

from __future__ import annotations

import math
import os
import tempfile
import threading
import time
from collections.abc import Callable, Generator, Mapping
from functools import partial
from pathlib import Path
from typing import cast

from planning.case.model import Case
from planning.jobs.job import START_ALLOWANCE_S, Job
from planning.jobs.outcome import JobError
from planning.jobs.slots import Slots, configured_cap
from planning.sweeps.grid import Point
from planning.sweeps.run import Options, Run, failed, solve_run

_News = tuple[int, Run | None]  # a run's number, and its result unless it has only begun
_CORES_PER_SOLVE = 2
_POLL_S = 0.05


def default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min((cores or 1) // _CORES_PER_SOLVE, configured_cap()))


def run_locally(
    case: Case, points: Mapping[int, Point], options: Options, workers: int, stop: threading.Event
) -> Generator[tuple[int, Run]]:
    """Yields runs as they finish. A process that dies or hangs fails its run and is replaced."""
    searches = 2 + 2 * len(options.methods)  # generous: it only has to catch a hang
    allowed_s = searches * options.time_limit + START_ALLOWANCE_S
    left = dict(points)
    lanes: list[_Lane] = []
    with tempfile.TemporaryDirectory(prefix="feederplan-") as folder:
        claims = Path(folder)
        try:
            while left and not stop.is_set():
                while len(lanes) < min(workers, len(left)):
                    lanes.append(_Lane(partial(_work, case, dict(left), options, claims)))
                time.sleep(_POLL_S)
                for lane in list(lanes):
                    outcome = lane.job.outcome  # read first, so that no news comes after it
                    for number, run in lane.finished_runs():
                        del left[number]
                        yield number, run
                    if outcome is None:
                        lane.end_if_silent_for(allowed_s)
                    elif outcome.error is not None:
                        if not lane.job.progress:
                            raise JobError(f"No run could be started. {outcome.error}")
                        lanes.remove(lane)
                        if lane.current is not None:
                            del left[lane.current]
                            yield lane.current, failed(outcome.error)
                if all(lane.is_done for lane in lanes):  # any left were claimed, but not begun
                    lanes, claims = [], Path(tempfile.mkdtemp(dir=folder))
        finally:
            for lane in lanes:
                lane.job.kill()
            for lane in lanes:
                lane.job.wait()


class _Lane:
    def __init__(self, work: Callable[..., None]) -> None:
        self.job: Job[None] = Job(work, math.inf, slots=Slots(1))
        self.current: int | None = None
        self._read, self._heard_at = 0, time.monotonic()

    @property
    def is_done(self) -> bool:
        outcome = self.job.outcome
        return outcome is not None and not outcome.error and self._read == len(self.job.progress)

    def finished_runs(self) -> Generator[tuple[int, Run]]:
        for number, run in cast("list[_News]", self.job.progress[self._read :]):
            self._read, self._heard_at = self._read + 1, time.monotonic()
            self.current = number if run is None else None
            if run is not None:
                yield number, run

    def end_if_silent_for(self, seconds: float) -> None:
        if time.monotonic() - self._heard_at > seconds:
            self.job.kill()


def _work(
    case: Case,
    points: Mapping[int, Point],
    options: Options,
    claims: Path,
    *,
    on_progress: Callable[[_News], None],
    stop: threading.Event,
) -> None:
    for number, point in points.items():
        try:
            (claims / str(number)).touch(exist_ok=False)
        except FileExistsError:
            continue
        on_progress((number, None))
        on_progress((number, solve_run(case, point, options, stop)))

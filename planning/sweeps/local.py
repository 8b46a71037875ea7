"""Runs on this machine: a pool of threads, each with a worker process of its own.

A pool of processes would be lost whole when one dies, and would need a main guard in scripts.
"""

from __future__ import annotations

import pickle
import threading
import time
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial
from typing import Any

from planning.case.model import Case
from planning.control import Progress
from planning.cores import thread_cap
from planning.jobs.job import allowed_s
from planning.jobs.outcome import Interim, JobError
from planning.jobs.process import POLL_S, Process
from planning.jobs.slots import configured_cap
from planning.study import Options
from planning.study.steps import searches
from planning.sweeps.points import Point
from planning.sweeps.run import CORES_PER_RUN, Run, failed, options_at, solve_run


def default_workers() -> int:
    return max(1, min(thread_cap() // CORES_PER_RUN, configured_cap()))


def run_locally(
    case: Case, points: Mapping[int, Point], options: Options, workers: int, stop: threading.Event
) -> Generator[tuple[int, Run]]:
    """Yields runs as they finish. A process that dies or hangs fails its run and is replaced.

    The workers share the threads evenly.
    """
    workers = min(workers, len(points))
    options = replace(options, threads=max(1, thread_cap() // workers))
    processes: dict[int, Process] = {}  # by thread
    has_begun, is_over = threading.Event(), threading.Event()

    def solve(point: Point) -> Run:
        thread = threading.get_ident()
        if thread in processes and not processes[thread].is_alive:
            processes.pop(thread).close()
        if thread not in processes:
            try:
                processes[thread] = Process()
            except OSError as error:
                raise JobError.unstarted(error) from None
        runs = 1 + searches(case, options_at(options, point))  # it only has to catch a hang
        deadline = time.monotonic() + allowed_s(options.time_limit, runs)
        outcome = processes[thread].call(
            pickle.dumps(partial(_work, case, point, options)),
            lambda _: has_begun.set(),
            should_kill=lambda: is_over.is_set() or time.monotonic() > deadline,
        )
        if not has_begun.is_set():
            raise JobError(f"No run could be started. {outcome.error}")
        run: Any = outcome.result
        return failed(outcome.error, run) if outcome.error else run

    pool = ThreadPoolExecutor(workers)
    try:
        pending = {pool.submit(solve, point): number for number, point in points.items()}
        while pending and not stop.is_set():
            for finished in wait(pending, POLL_S, FIRST_COMPLETED).done:
                number, run = pending.pop(finished), finished.result()
                if not (stop.is_set() and run.status == "failed"):  # the signal hit its worker too
                    yield number, run
    finally:
        is_over.set()
        pool.shutdown(cancel_futures=True)
        for process in processes.values():
            process.close()


def _work(
    case: Case,
    point: Point,
    options: Options,
    *,
    on_progress: Callable[[object], None],
    stop: threading.Event,
) -> Run:
    on_progress(Progress("sweep", 0.0))
    return solve_run(case, point, options, lambda run: on_progress(Interim(run)))

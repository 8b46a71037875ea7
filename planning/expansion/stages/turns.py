"""Running the search, alone or beside the proof. They meet by work done, so that results repeat."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait

from planning.expansion.stages.search.rounds import Runs, Search
from planning.expansion.stages.solver import StageSolver
from planning.expansion.tuning import TUNING


def first_round(solver: StageSolver, search: Search) -> None:
    control = solver.control
    end_s = control.elapsed_s + TUNING.stages.first_round_share * control.remaining_s

    def should_stop() -> bool:
        return solver.should_stop() or control.elapsed_s > end_s

    if solver.board.solution and should_stop():
        return
    search.exchange_plans()
    for runs in search.pieces:
        _run(solver, search, runs, control.threads, should_stop, lambda: None)
        if runs.ends_round or should_stop():
            return


def side_by_side(solver: StageSolver, search: Search | None, proof: Iterator[float]) -> None:
    """Until the gap closes or time is up. The proof gives its work, in steps of the search."""
    threads, lead = max(solver.control.threads - 1, 1), 0.0

    def is_over() -> bool:
        return solver.is_settled or solver.should_stop()

    def catch_up() -> None:
        nonlocal lead
        while lead > 0 and not is_over():
            lead -= next(proof)

    next(proof)
    if search:
        search.exchange_plans()
    while search and not is_over() and (runs := next(search.pieces, None)):
        lead += runs.steps * len(runs.timetables)
        _run(solver, search, runs, threads, is_over, catch_up)
    lead = float("inf")
    catch_up()


def _run(
    solver: StageSolver,
    search: Search,
    runs: Runs,
    threads: int,
    should_stop: Callable[[], bool],
    meanwhile: Callable[[], None],
) -> None:
    """The search works in threads, so that this one is free for progress and Ctrl-C."""
    is_left = threading.Event()
    if solver.control.threads == 1:
        meanwhile()
    with ThreadPoolExecutor(1) as pool:
        try:
            job = pool.submit(search.run, runs, threads, lambda: is_left.is_set() or should_stop())
            meanwhile()
            while not wait([job], TUNING.engine.between_reports_s).done:
                solver.board.report()
        finally:
            is_left.set()
    job.result()
    if not solver.is_settled:  # else the proof cut it short, at a moment that would not repeat
        search.exchange_plans()
        solver.board.report()

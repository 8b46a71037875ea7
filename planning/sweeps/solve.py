"""`sweep`: check the request, hand out the runs that are not yet saved, and collect them."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Mapping
from contextlib import closing, suppress
from pathlib import Path

from planning.case.model import Case
from planning.control import DEFAULT_GAP, DEFAULT_TIME_LIMIT_S, Control, ProgressCallback
from planning.cores import keeps_to_threads
from planning.errors import InputError, Problem
from planning.security.rule import with_security
from planning.study import Options
from planning.study.sweep import Sweep
from planning.study.verdicts import is_within_default_gap
from planning.sweeps.cluster import run_on_cluster
from planning.sweeps.local import default_workers, run_locally
from planning.sweeps.points import Point, grid_points, point_text
from planning.sweeps.result import sweep_of
from planning.sweeps.run import Run
from planning.sweeps.store import Store
from planning.ties.request import asked_methods

_SECONDS_BETWEEN_TABLES = 1.0


@keeps_to_threads
def sweep(
    case: Case,
    vary: Mapping[str, Iterable[object] | str],
    *,
    out: str | Path | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    gap: float = DEFAULT_GAP,
    engine: str = "auto",
    seed: int = 0,
    security: str | None = None,
    ties: int | None = None,
    budget: float | None = None,
    objective: str = "topologies",
    methods: Iterable[str] | None = None,
    existing_ties: str = "keep",
    on_progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
    threads: int | None = None,
) -> Sweep:
    """A plan for every combination of the values in `vary`, such as {"load_scale": [1, 1.2]}.

    Any setting but currency may be varied, and load_scale, generation_scale, ties and seed.
    Runs go to `workers` processes on this machine, by default one for two cores, or to the Dask
    `scheduler` at that address. With `out`, each is saved as it finishes, and one that is saved
    there for the same case and options is not solved again. After `stop`, the runs that had not
    finished are `not_run`. The workers on this machine share `threads`; on a cluster, each run
    gets so many, by default two. The other arguments are those of `expand` and `mesh`.
    """
    case, points = with_security(case, security), grid_points(vary)
    options = Options(
        time_limit=float(time_limit),
        gap=float(gap),
        engine=engine,
        seed=seed,
        ties=ties,
        budget=budget,
        objective=objective,
        methods=asked_methods(methods, objective),
        existing_ties=existing_ties,
        threads=threads,
    )
    control = Control(time_limit, stop, on_progress)
    _check_workers(workers, scheduler, threads)
    if any(map(callable, options.tie_methods)):
        message = "A sweep runs in other processes, which cannot take a method of your own."
        raise InputError([Problem(message, "Name built-in methods, or call mesh in a loop.")])
    store = None if out is None else Store(Path(out), case, options)
    runs = {} if store is None else _saved_runs(store, points, control)

    def tell(message: str) -> None:
        control.report("sweep", message=message)

    def so_far() -> Sweep:
        every = [runs.get(number, Run("not_run")) for number in range(len(points))]
        result = sweep_of(points, every, case.settings.currency)
        if store is not None:
            store.write_tables(result)
        return result

    left = {number: point for number, point in enumerate(points) if number not in runs}
    if not left:
        return so_far()
    tell(f"{len(runs):,} of {len(points):,} runs done")
    finishing = (
        run_locally(case, left, options, workers or default_workers(), control.stop)
        if scheduler is None
        else run_on_cluster(case, left, options, scheduler, control.stop, tell)
    )
    tables_due_s = 0.0
    with closing(finishing):
        for number, run in finishing:
            runs[number] = run
            if store is not None:
                store.save(points[number], run)
                if control.elapsed_s >= tables_due_s:
                    with suppress(InputError):  # a table may be open in Excel until the end
                        so_far()
                    tables_due_s = control.elapsed_s + _SECONDS_BETWEEN_TABLES
            is_wide = run.gap is not None and not is_within_default_gap(run.gap)
            last = f"{point_text(points[number])}: {'a plan' if is_wide else run.status}"
            tell(f"{len(runs):,} of {len(points):,} runs done ({last})")
    return so_far()


def _saved_runs(store: Store, points: list[Point], control: Control) -> dict[int, Run]:
    runs = {number: run for number, point in enumerate(points) if (run := store.load(point))}
    if others := store.saved_count - len(runs):
        message = f"Saved runs not used, as the case, options, values or release differ: {others:,}"
        control.report("sweep", message=message)
    if runs:
        control.report("sweep", message=f"Resuming with {len(runs):,} of {len(points):,} runs")
    return runs


def _check_workers(workers: int | None, scheduler: str | None, threads: int | None) -> None:
    if workers is not None and scheduler is not None:
        message = "Both a scheduler and a number of local workers are given."
        raise InputError([Problem(message, "Give one: a cluster has its own workers.")])
    if workers is not None and workers < 1:
        raise InputError([Problem(f"The number of workers is {workers}.", "Give 1 or more.")])
    if workers is not None and threads is not None and workers > threads:
        message = f"There are more workers ({workers}) than threads ({threads}) for them to share."
        raise InputError([Problem(message, "Give fewer workers, or more threads.")])

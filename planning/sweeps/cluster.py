"""Runs on a Dask cluster. The case travels in memory, so the workers need no shared disk."""

from __future__ import annotations

import operator
import pickle
import threading
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import CancelledError
from dataclasses import replace
from functools import partial
from typing import Any

from planning.case.cells import quoted
from planning.case.model import Case
from planning.errors import InputError, PlanningError, Problem
from planning.study import Options
from planning.sweeps.points import Point
from planning.sweeps.run import CORES_PER_RUN, RELEASE, Run, failed, solve_run

_CONNECT_S = 10
_POLL_S = 0.1


def run_on_cluster(
    case: Case,
    points: Mapping[int, Point],
    options: Options,
    scheduler: str,
    stop: threading.Event,
    tell: Callable[[str], None],
) -> Generator[tuple[int, Run]]:
    """Yields runs as they finish. Dask gives the run of a lost worker to another."""
    options = replace(options, threads=options.threads or CORES_PER_RUN)
    with _connect(scheduler) as client:
        if not client.nthreads():
            tell("Waiting for a worker to join the cluster")
        # A task, not scattered data: the scheduler can make it again when its worker is lost.
        # It is packed, so that only the workers need this package.
        packed = pickle.dumps(partial(solve_run, case, options=options, release=RELEASE))
        solve = client.submit(pickle.loads, packed, pure=False)
        pending = {
            number: client.submit(operator.call, solve, point, pure=False)
            for number, point in points.items()
        }
        while pending and not stop.wait(_POLL_S):
            for number in [number for number, future in pending.items() if future.done()]:
                try:
                    run = pending[number].result(timeout=_CONNECT_S)
                except TimeoutError:  # lost with its worker just now, and being solved again
                    continue
                except CancelledError:
                    message = "The scheduler was lost. Start it, and the sweep, again."
                    raise PlanningError(message) from None
                except ImportError as error:
                    run = Run("failed", note=f"{error}. Install feederplan on every worker.")
                except Exception as error:
                    run = failed(error)
                del pending[number]
                yield number, run


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        remedy = 'Install feederplan with its "cluster" extra.'
        raise InputError([Problem("A sweep on a cluster needs Dask.", remedy)]) from None
    remedy = "Give the address that dask scheduler prints, such as tcp://127.0.0.1:8786."
    problem = Problem(f"No Dask scheduler answers at {quoted(scheduler)}.", remedy)
    if not scheduler.strip():  # Dask would look for a cluster of its own choice
        raise InputError([problem])
    try:
        return Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, OverflowError):
        raise InputError([problem]) from None

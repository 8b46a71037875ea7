"""Worker processes kept for the next job, which is spared seconds of loading the solvers."""

from __future__ import annotations

import atexit
import threading

from planning.jobs.process import Process

_MAX_KEPT = 2
_MAX_IDLE_S = 600.0  # then their memory is given back

_idle: dict[Process, threading.Timer] = {}
_lock = threading.Lock()


def take_process() -> Process:
    """The one that worked last, or else a new one."""
    with _lock:
        while _idle:
            process, timer = _idle.popitem()
            timer.cancel()
            if process.is_alive:
                return process
            process.close()
    return Process()


def keep_process(process: Process) -> None:
    with _lock:
        if len(_idle) < _MAX_KEPT:
            timer = _idle[process] = threading.Timer(_MAX_IDLE_S, _retire, [process])
            timer.daemon = True
            timer.start()
            return
    process.close()


def _retire(process: Process) -> None:
    with _lock:
        if _idle.pop(process, None):
            process.close()


@atexit.register
def _retire_all() -> None:
    for process in list(_idle):
        _retire(process)

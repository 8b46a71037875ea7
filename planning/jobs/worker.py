"""The child's side of a job: `python -m planning.jobs.worker`.

Standard input brings calls, each as pickled bytes, and None for Stop; it ends with the parent.
For each call, standard output takes pickled `Progress` and `Interim` objects, then one `Outcome`.
"""

from __future__ import annotations

import contextlib
import ctypes
import os
import pickle
import signal
import sys
import threading
from queue import SimpleQueue
from typing import BinaryIO

from planning.compiled.waiting import told_of_compiling
from planning.control import Progress
from planning.errors import PlanningError, UnexpectedError
from planning.jobs.outcome import COMPILING_TASK, Outcome
from planning.own_process import collect_garbage_seldom

_PR_SET_PDEATHSIG = 1


def main() -> None:
    if sys.platform == "linux":  # works even while a solver holds the interpreter's lock
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    collect_garbage_seldom()
    inbox, outbox = _take_pipes()
    lock, stop, calls = threading.Lock(), threading.Event(), SimpleQueue[bytes]()

    def send(message: object) -> None:
        packed = pickle.dumps(message)
        with lock:
            outbox.write(packed)
            outbox.flush()

    threading.Thread(target=_listen, args=(inbox, calls, stop), daemon=True).start()
    while True:
        try:
            solve = pickle.loads(calls.get())
            with told_of_compiling(lambda news: send(Progress(COMPILING_TASK, 0.0, message=news))):
                result = solve(on_progress=send, stop=stop)
            send(Outcome(result=result))
        except Exception as error:
            failure = error if isinstance(error, PlanningError) else UnexpectedError.of(error)
            send(Outcome(error=failure, log=getattr(failure, "log", "")))


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes off descriptors 0 and 1, where solvers print and children inherit."""
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return inbox, outbox


def _listen(inbox: BinaryIO, calls: SimpleQueue[bytes], stop: threading.Event) -> None:
    with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
        while True:
            if (call := pickle.load(inbox)) is None:
                stop.set()
            else:
                calls.put(call)
    os._exit(1)


if __name__ == "__main__":
    main()

"""The child's side of a job: `python -m planning.jobs.worker`.

Standard input brings one pickled call, then a byte for Stop; its end means that the parent is
gone. Standard output takes pickled `Progress` objects, then one `Outcome`.
"""

from __future__ import annotations

import contextlib
import ctypes
import os
import pickle
import signal
import sys
import threading
import traceback
from typing import BinaryIO

from planning.errors import PlanningError
from planning.jobs.outcome import JobError, Outcome

_PR_SET_PDEATHSIG = 1


def main() -> None:
    if sys.platform == "linux":  # works even while a solver holds the interpreter's lock
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    inbox, outbox = _take_pipes()
    lock, stop = threading.Lock(), threading.Event()

    def send(message: object) -> None:
        packed = pickle.dumps(message)
        with lock:
            outbox.write(packed)
            outbox.flush()

    try:
        solve = pickle.load(inbox)
        threading.Thread(target=_listen, args=(inbox, stop), daemon=True).start()
        send(Outcome(result=solve(on_progress=send, stop=stop)))
    except PlanningError as error:
        send(Outcome(error=error))
    except Exception as error:
        failure = JobError(f"The solver failed: {type(error).__name__}: {error}")
        send(Outcome(error=failure, log=traceback.format_exc()))
    os._exit(0)  # a normal exit would wait for the listener's lock on the pipe


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes off descriptors 0 and 1, where solvers print and children inherit."""
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return inbox, outbox


def _listen(inbox: BinaryIO, stop: threading.Event) -> None:
    with contextlib.suppress(OSError):
        while inbox.read(1):
            stop.set()
    os._exit(1)


if __name__ == "__main__":
    main()

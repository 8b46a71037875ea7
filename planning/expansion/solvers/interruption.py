"""Stop, for a SCIP that is deep in one linear program and would keep its core for minutes."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import pyscipopt

from planning.expansion.tuning import TUNING

_INTERRUPTIBLE = (pyscipopt.SCIP_STAGE.PRESOLVING, pyscipopt.SCIP_STAGE.SOLVING)


@contextmanager
def interrupted_on(stop: threading.Event, scip: Any) -> Iterator[None]:
    is_over = threading.Event()

    def wait() -> None:
        while not is_over.wait(TUNING.solvers.interruption_poll_s):
            if stop.is_set() and scip.getStage() in _INTERRUPTIBLE:
                scip.interruptSolve()
                _interrupt_lp(scip)

    watcher = threading.Thread(target=wait)
    watcher.start()
    try:
        yield
    finally:
        is_over.set()
        watcher.join()


def _interrupt_lp(scip: Any) -> None:
    """PySCIPOpt does not wrap this call. Where it cannot be reached, the program is solved out."""
    with suppress(AttributeError, OSError):
        unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
        address = unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(scip.to_ptr(False), b"scip")
        ctypes.CDLL(pyscipopt.scip.__file__).SCIPinterruptLP(ctypes.c_void_p(address), 1)

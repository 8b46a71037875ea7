"""A process that compiles kernels into the cache, while this one goes on interpreting them.

It finishes what was ordered even if this process ends first, or a short run would stay slow for
ever. It then ends by itself.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

from planning.compiled.source import Source
from planning.compiled.waiting import COMPILING
from planning.cores import thread_cap
from planning.own_process import collect_garbage_seldom

_lock = threading.Condition()
_ordered: set[Source] = set()
_waiting: deque[Source] = deque()
_child: subprocess.Popen[bytes] | None = None


def is_compiling(kernel: Source, signature: Callable[[], Any]) -> bool:
    """Orders it the first time. False once that is over, however it went, or with no core free."""
    with _lock:
        if kernel not in _ordered and thread_cap() > 1:
            _ordered.add(kernel)
            with suppress(OSError):
                _order(kernel, signature())
        return kernel in _waiting


def wait_if_at_work_on(kernel: Source) -> None:
    """One that is further down the queue is sooner compiled by whoever needs it."""
    with _lock:
        _lock.wait_for(lambda: not _waiting or _waiting[0] is not kernel)


def _order(kernel: Source, signature: Any) -> None:
    global _child
    if _child is None:
        search_path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
        _child = subprocess.Popen(
            [sys.executable, "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=os.path.abspath(os.sep),  # it must not hold on to the user's folder
            env={**os.environ, "PYTHONPATH": search_path, "PYTHONSAFEPATH": "1"},
        )
        threading.Thread(target=_listen, args=(_child,), daemon=True).start()
    assert _child.stdin
    pickle.dump((kernel.function.__module__, kernel.function.__name__, signature), _child.stdin)
    _child.stdin.flush()
    _waiting.append(kernel)
    COMPILING.begin()


def _listen(child: subprocess.Popen[bytes]) -> None:
    """A byte comes for each order that is done. With none left, the child's memory is freed."""
    global _child
    assert child.stdout
    with suppress(OSError), child:
        while _child is child:
            is_alive = os.read(child.stdout.fileno(), 1)
            with _lock:
                for _ in range(1 if is_alive else len(_waiting)):
                    _waiting.popleft()
                    COMPILING.end()
                if not _waiting:
                    _child = None
                _lock.notify_all()


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C asks the search to stop
    collect_garbage_seldom()
    done = os.dup(1)
    os.dup2(2, 1)
    from planning.compiled.machine import dispatcher_of

    with suppress(EOFError):
        while True:
            module, name, signature = pickle.load(sys.stdin.buffer)
            dispatcher_of(getattr(import_module(module), name)).compile(signature)
            with suppress(OSError):  # nobody waits any more
                os.write(done, b".")

"""Ctrl-C, and the signals that batch systems and closed terminals send, as a request to stop."""

from __future__ import annotations

import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from planning.cli.terminal import tell

_STOPPING = {
    getattr(signal, name): "Ctrl-C" if name == "SIGINT" else name
    for name in ("SIGINT", "SIGTERM", "SIGHUP")
    if hasattr(signal, name)
}


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """The first signal sets the event, so the search returns its best; Ctrl-C then aborts.

    SIGTERM and SIGHUP never abort: one request often arrives twice, from a parent and its group.
    """
    stop, received = threading.Event(), list[int]()

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        if number == signal.SIGINT and len(received) > 1:
            raise KeyboardInterrupt
        stop.set()

    with ExitStack() as undo:
        undo.enter_context(_answering(stop))
        for number in _STOPPING:
            is_shielded = number != signal.SIGINT and signal.getsignal(number) == signal.SIG_IGN
            if not is_shielded:  # as by nohup
                undo.callback(signal.signal, number, signal.signal(number, interrupt))
        yield stop
    if received:
        tell(
            f"Stopped by {_STOPPING[received[0]]}: the results are the best found so far.", "yellow"
        )


@contextmanager
def _answering(stop: threading.Event) -> Iterator[None]:
    """From a thread, since a handler runs only once the main thread is out of compiled code."""
    heard, woken = socket.socketpair()

    def listen() -> None:
        while number := heard.recv(1):
            if number[0] in _STOPPING:
                stop.set()
                tell(
                    "Stopping: the best found so far is being kept. "
                    "Ctrl-C now would abort, and may lose it.",
                    "yellow",
                )
                return

    woken.setblocking(False)
    previous = signal.set_wakeup_fd(woken.fileno(), warn_on_full_buffer=False)
    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(previous)
        woken.close()
        listener.join()
        heard.close()

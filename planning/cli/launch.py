"""Starting the dashboard."""

from __future__ import annotations

import os
import runpy
import signal
import socket
import sys

from planning.bundle import bundle_root
from planning.errors import InputError, Problem


def streamlit_arguments(host: str, port: int | None) -> list[str]:
    """Flags win over any Streamlit configuration of the user's, so privacy is set here."""
    flags = {
        "server.address": host,
        # Without it, Streamlit asks an outside service for this machine's address.
        "browser.serverAddress": "localhost" if host in ("0.0.0.0", "::") else host,
        "browser.gatherUsageStats": "false",
        "server.showEmailPrompt": "false",
        "server.fileWatcherType": "none",
        # A full collection after every click and refresh takes time from the solver.
        "runner.postScriptGC": "false",
    }
    if port is not None:
        flags["server.port"] = str(port)
    script = str(bundle_root() / "app.py")
    return ["run", script, *(f"--{name}={value}" for name, value in flags.items())]


def open_dashboard(host: str, port: int | None) -> None:
    _check_address(host, port)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, _end_in_order)
    sys.argv = ["streamlit", *streamlit_arguments(host, port)]
    runpy.run_module("streamlit", run_name="__main__")


def _end_in_order(*_: object) -> None:
    """The terminal is gone, so nothing can be printed; running solves are still to be saved."""
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    signal.raise_signal(signal.SIGTERM)


def _check_address(host: str, port: int | None) -> None:
    if not host.strip():  # would mean every interface
        raise InputError([Problem("--host is blank.", "Give an address, such as 127.0.0.1.")])
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port or 0), family=family).close()
    except (OSError, TypeError) as error:
        number = getattr(error, "errno", None) or 0
        reason = os.strerror(number) if number > 0 else "unknown address"
        message = f"The dashboard cannot listen on {host}{f':{port}' if port else ''}: {reason}."
        raise InputError([Problem(message, "Choose another --host or --port.")]) from None

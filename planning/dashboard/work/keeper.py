"""Workspaces outlive their browser connection here, and the server on disk."""

from __future__ import annotations

import atexit
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from planning.dashboard.work.autosave import Autosave, is_token, remove_old_work
from planning.dashboard.work.workspace import Workspace
from planning.errors import InputError, UnexpectedError

MAX_IDLE_S = 72 * 3600.0  # a solve left on Friday is there on Monday
MAX_KEPT = 20
_SAVE_EVERY_S, _LAST_WAIT_S = 0.5, 20.0


@dataclass
class _Kept:
    workspace: Workspace
    tab: str
    autosave: Autosave | None
    used_s: float
    save_error: str = ""


@dataclass(frozen=True)
class Arrival:
    """What a tab finds at its address."""

    workspace: Workspace
    how: Literal["new", "resumed", "copied", "missing"] = "new"
    lost: tuple[str, ...] = ()  # in words: what did not outlive a restart


class Keeper:
    """Holds the most recently used in memory, and any that is solving. No two tabs share one."""

    def __init__(
        self,
        folder: Path | None,
        is_connected: Callable[[str], bool],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.folder, self._is_connected, self._clock = folder, is_connected, clock
        self._kept: dict[str, _Kept] = {}  # the longest unused first
        self._lock, self._saving = threading.RLock(), threading.Lock()

    def arrive(self, token: str, tab: str) -> Arrival:
        """While the work at this address is open in another tab, this one gets a copy."""
        if not token:
            return Arrival(Workspace())
        with self._lock:
            if kept := self._kept.get(token):
                twin = kept.workspace.copied()
                if self._is_connected(kept.tab):
                    vars(twin).pop("sweep_folder", None)
                    twin.to_catch_up = ()
                    return Arrival(twin, "copied")
                # A copy even so: the other tab may only be asleep, and come back to its own.
                for name, analysis in kept.workspace.analyses.items():
                    twin.analyses[name].owns_job, analysis.owns_job = analysis.owns_job, False
                twin.token, kept.workspace, kept.tab = token, twin, tab
                return Arrival(twin, "resumed")
            autosave = self._autosave(token) if is_token(token) else None
            if not (restored := autosave.load() if autosave else None):
                return Arrival(Workspace(), "missing")
            restored.workspace.token = token
            self._kept[token] = _Kept(restored.workspace, tab, autosave, self._clock())
            return Arrival(restored.workspace, "resumed", restored.lost)

    def keep(self, workspace: Workspace, tab: str) -> None:
        """Gives it a token once there is something to lose, or if another has taken its own."""
        now = self._clock()
        with self._lock:
            kept = self._kept.get(workspace.token)
            if kept and kept.workspace is not workspace:
                kept, workspace.token = None, ""
            if not workspace.token and workspace.is_empty:
                return
            token = workspace.token = workspace.token or secrets.token_urlsafe(16)
            kept = self._kept.pop(token, None) or _Kept(workspace, tab, self._autosave(token), now)
            kept.tab, kept.used_s, self._kept[token] = tab, now, kept
            for age, (old, other) in enumerate(reversed(list(self._kept.items()))):
                is_idle = age >= MAX_KEPT or now - other.used_s > MAX_IDLE_S
                if is_idle and not other.workspace.is_solving:
                    del self._kept[old]

    def save_error(self, workspace: Workspace) -> str:
        return kept.save_error if (kept := self._kept.get(workspace.token)) else ""

    def save_all(self) -> None:
        with self._saving:
            for kept in list(self._kept.values()):
                try:
                    if kept.autosave:
                        kept.autosave.save(kept.workspace)
                        kept.save_error = ""
                except InputError as error:
                    kept.save_error = str(error.problems[0].message)
                except Exception as error:  # one tab's trouble must not end the others' saving
                    kept.save_error = str(UnexpectedError.of(error))

    def close(self) -> None:
        """As the server ends: each solve is stopped, and its best result so far saved."""
        workspaces = [kept.workspace for kept in list(self._kept.values())]
        jobs = [each.job for work in workspaces for each in work.analyses.values() if each.job]
        for job in jobs:
            job.stop()
        self.save_all()
        until = time.monotonic() + _LAST_WAIT_S
        for job in jobs:
            job.wait(max(0.0, until - time.monotonic()))
        self.save_all()

    def start_saving(self) -> None:
        """In the background, since a solve may end while no tab is open."""

        def save_for_ever(folder: Path) -> None:
            with suppress(OSError):
                remove_old_work(folder)
            while True:
                time.sleep(_SAVE_EVERY_S)
                self.save_all()

        if self.folder:
            threading.Thread(target=save_for_ever, args=(self.folder,), daemon=True).start()
            atexit.register(self.close)

    def _autosave(self, token: str) -> Autosave | None:
        return Autosave(self.folder, token) if self.folder else None

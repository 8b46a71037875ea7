"""Workspaces outlive their browser connection here, so that a refresh finds them again."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

MAX_IDLE_S = 72 * 3600.0  # a solve left on Friday is there on Monday
MAX_KEPT = 20


class _Work(Protocol):
    @property
    def is_solving(self) -> bool: ...


Work = TypeVar("Work", bound=_Work)


class Keeper(Generic[Work]):
    """Holds the most recently used, and any that is solving. An open tab holds its own as well."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._kept: dict[str, tuple[Work, float]] = {}  # the longest unused first
        self._lock = threading.Lock()

    def find(self, token: str) -> Work | None:
        with self._lock:
            return self._kept[token][0] if token in self._kept else None

    def keep(self, token: str, work: Work) -> None:
        now = self._clock()
        with self._lock:
            self._kept.pop(token, None)
            self._kept[token] = (work, now)
            for age, (old, (other, used)) in enumerate(reversed(list(self._kept.items()))):
                if (age >= MAX_KEPT or now - used > MAX_IDLE_S) and not other.is_solving:
                    del self._kept[old]

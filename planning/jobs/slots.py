"""The cap on simultaneous solves, and the queue for the rest."""

from __future__ import annotations

import logging
import os
import threading

from planning.cores import usable_cores

CAP_VARIABLE = "FEEDERPLAN_MAX_SOLVES"


class Slots:
    """First come, first served: the first `cap` in line may run."""

    def __init__(self, cap: int) -> None:
        self.cap = cap
        self._line: list[object] = []
        self._lock = threading.Lock()

    def join(self, ticket: object) -> None:
        with self._lock:
            self._line.append(ticket)

    def leave(self, ticket: object) -> None:
        with self._lock:
            self._line.remove(ticket)

    def fair_threads(self) -> int:
        """For a solve that starts now, beside those that run. It keeps two: search and proof."""
        cores = usable_cores()
        with self._lock:
            return max(min(2, cores), cores // max(1, min(self.cap, len(self._line))))

    def place(self, ticket: object) -> int:
        """1 for the next to run; 0 for one that is not waiting."""
        with self._lock:
            waiting = self._line[self.cap :]
        return waiting.index(ticket) + 1 if ticket in waiting else 0


def configured_cap() -> int:
    """Half the cores, so that time limits keep their meaning and the pages stay quick."""
    default = max(2, usable_cores() // 2)
    typed = os.environ.get(CAP_VARIABLE, "").strip()
    if typed.isdecimal() and int(typed) > 0:
        return int(typed)
    if typed:
        message = '%s is "%s", not a whole number above zero. Using %d.'
        logging.getLogger(__name__).warning(message, CAP_VARIABLE, typed, default)
    return default


SHARED_SLOTS = Slots(configured_cap())

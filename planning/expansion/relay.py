"""A search's plans on their way to the proof."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

from planning.compiled import has_mostly_interpreted
from planning.control import Control

Found = TypeVar("Found")


class Relay(Generic[Found]):
    """The proof adopts them by work done, not by the clock, so that results repeat.

    With one thread they take turns: the search runs only while the proof waits for it. So they do
    while it is interpreted, when running ahead would only slow the proof.
    """

    def __init__(self, control: Control, adopt: Callable[[Found], None]) -> None:
        self._control, self._adopt = control, adopt
        self._found: deque[tuple[float, Found]] = deque()
        self._lead = 0.0  # the search's work that the proof has adopted, less its own
        self._is_awaited = False
        self._advanced = threading.Condition()

    def hand_over(self, work: float, found: Found) -> None:
        with self._advanced:
            self._found.append((work, found))
            self._advanced.notify()
        self.wait_for_turn()

    def wait_for_turn(self) -> None:
        takes_turns = self._control.threads == 1 or has_mostly_interpreted()
        with self._advanced:
            while takes_turns and not self._control.should_stop():
                if self._advanced.wait_for(lambda: self._is_awaited and not self._found, 0.05):
                    return

    def wait_until_taken(self) -> None:
        with self._advanced:
            while self._found and not self._control.should_stop():
                self._advanced.wait(0.05)

    def catch_up(self, work: float) -> None:
        """Adopt all that the search found with as much work as the proof has now done."""
        self._lead -= work
        with self._advanced:
            while self._lead < 0 and not self._control.should_stop():
                self._is_awaited = True
                self._advanced.notify()
                if self._advanced.wait_for(lambda: self._found, 0.05):
                    searched, found = self._found.popleft()
                    self._lead += searched
                    self._adopt(found)
            self._is_awaited = False

"""The course of the search: a first secure plan, then ever longer anneals from the best."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from planning.control import Control
from planning.expansion.problem import TYPICAL_PRICE
from planning.expansion.secure.gate import SecureIncumbent
from planning.expansion.secure.problem import Scheme
from planning.expansion.secure.search.redesign import Redesigner
from planning.expansion.secure.search.workshop import DesignDraft, Workshop
from planning.expansion.tuning import TUNING
from planning.security.verdict import Hints


class SecureSearch:
    """Improves `best`. The same seed gives the same steps."""

    def __init__(self, best: SecureIncumbent, control: Control, seed: int) -> None:
        self.workshop, self._best, self._control = Workshop(best.problem), best, control
        self._random = np.random.default_rng(seed)
        self._redesigner = Redesigner(self.workshop, self._random)
        self.closest: DesignDraft | None = None  # the cheapest of those that leave least load out
        self._is_offered = False

    def run(self, start: Scheme) -> Iterator[int]:
        """Pause after each piece of work, giving its number of steps."""
        tuning = TUNING.secure_search
        self.try_out(start)
        self._best.offer(start, {})  # it may need all of the AC check's tolerance
        if not (self.closest and self.closest.is_secure):
            self.try_out(start._replace(works=self._best.problem.normal.substations.largest))
        for number in count():
            if self.closest is None:
                self.try_out(start)
                yield tuning.steps_between_offers
                continue
            # 1, 2, 1, 4, 1, 2, 1, 8 ...: some networks need many short runs, others a few long.
            length = min(number & -number, 32) if number else 0.5
            yield from self.anneal(self.closest, length, tuning.heats[number % len(tuning.heats)])

    def try_out(self, scheme: Scheme, witnesses: Hints | None = None) -> DesignDraft:
        draft = self._redesigner.start(scheme, witnesses or {})
        self._note(draft)
        self._offer()
        return draft

    def anneal(self, draft: DesignDraft, length: float, heat: float) -> Iterator[int]:
        tuning = TUNING.secure_search
        works = int((draft.choice != self._redesigner.least).sum())
        steps = math.ceil(length * max(tuning.steps_per_work * works, tuning.least_steps))
        coolings = np.geomspace(1.0, tuning.last_heat_share, steps).tolist()
        for step, cooling in enumerate(coolings, 1):
            if self._control.should_stop():
                break
            draft = self._redesigner.step(draft, heat * TYPICAL_PRICE * cooling)
            is_first = draft.is_secure and self._best.solution is None
            self._note(draft)
            if is_first or step % tuning.steps_between_offers == 0:
                self._offer()
                yield tuning.steps_between_offers
        self._offer()
        yield steps % tuning.steps_between_offers

    def _note(self, draft: DesignDraft) -> None:
        if draft.cost < (self.closest.cost if self.closest else math.inf):
            self.closest, self._is_offered = draft, False

    def _offer(self) -> None:
        if self.closest and self.closest.is_secure and not self._is_offered:
            self._is_offered, workshop = True, self.workshop
            self._best.offer(workshop.scheme_of(self.closest), workshop.hints_of(self.closest))

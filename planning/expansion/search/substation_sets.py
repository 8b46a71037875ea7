"""Which sets of substation works the search tries. They decide most of a plan's cost."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from planning.arrays import Flags
from planning.expansion.choice import Choice
from planning.expansion.floor import Floor
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import ExpansionProblem
from planning.expansion.tuning import TUNING


class SubstationSets:
    def __init__(self, problem: ExpansionProblem) -> None:
        self._substations, self._floor = problem.substations, Floor(problem)
        self._optional = np.flatnonzero(Choice.of_every_plan(problem.substations).undecided)
        self._promise: dict[bytes, float] = {}
        self._near: dict[bytes, list[tuple[Flags, float]]] = {}  # with the least that each costs

    def note(self, built: Flags, promise: float) -> None:
        self._promise[built.tobytes()] = min(promise, self._promise.get(built.tobytes(), np.inf))

    def worth_trying(self, best: Incumbent, count: int) -> Iterator[Flags]:
        """The best plan's set, or the largest while there is no plan; then the most promising."""
        first = self._substations.largest if best.solution is None else best.solution.built
        tried = {first.tobytes()}
        yield first
        for _ in range(count - 1):
            rivals = [built for built in self._rivals(best) if built.tobytes() not in tried]
            if not rivals:
                return
            built = min(rivals, key=lambda built: self._expected_cost(built, best))
            tried.add(built.tobytes())
            yield built

    def _expected_cost(self, built: Flags, best: Incumbent) -> float:
        """An untried set gets the benefit of the doubt."""
        untried = self._substations.cost_of(built) + self._floor.lines
        return self._promise.get(built.tobytes(), min(untried, best.cost))

    def _rivals(self, best: Incumbent) -> list[Flags]:
        if best.solution is None:
            return []
        key = best.solution.built.tobytes()
        if key not in self._near:
            near = self._sets_near(best.solution.built)
            self._near[key] = [(built, self._floor.works(built, built)) for built in near]
        return [built for built, floor in self._near[key] if floor + self._floor.lines < best.cost]

    def _sets_near(self, start: Flags) -> Iterator[Flags]:
        """Each change builds a work in place of any other at its bus, or drops it."""
        bus = self._substations.bus
        few = len(self._optional) <= TUNING.search.max_works_to_enumerate
        for changes in range(len(self._optional) + 1 if few else 3):
            for flipped in combinations(self._optional, changes):
                if len({bus[work] for work in flipped}) == changes:
                    built = start.copy()
                    for work in flipped:
                        built[bus == bus[work]] = False
                        built[work] = not start[work]
                    yield built

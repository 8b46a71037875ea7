"""Annealing from the proof's relaxations: the best plans lie near the weakest bounds."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count

import numpy as np

from planning.arrays import Flags, Ints
from planning.control import Control
from planning.expansion.incumbent import Incumbent
from planning.expansion.search.anneal import Annealer
from planning.expansion.search.rounds import Search

STEPS_PER_BUS, HEAT, SPLITS_APART = 150, 0.02, 10  # for a small network
MAX_SCALE = 7


class Dives:
    """In a large network a split takes seconds, so dives are longer, hotter and more frequent."""

    def __init__(self, best: Incumbent, control: Control) -> None:
        self._best, self._buses = best, best.problem.graph.bus_count
        self._scale = min(max(self._buses / STEPS_PER_BUS, 1.0), MAX_SCALE)
        self._annealer = Annealer(best.problem, control, np.random.default_rng(0))
        self._search = Search(best, control, seed=0)
        self._splits = count()

    def consider(self, works: Flags, start: Callable[[], Ints]) -> None:
        if next(self._splits) % round(SPLITS_APART / self._scale) == 0:
            before, steps = self._best.cost, int(STEPS_PER_BUS * self._scale) * self._buses
            self._annealer.run(works, start(), steps, HEAT * self._scale, self._best)
            if self._best.cost < before:
                self._search.polish()

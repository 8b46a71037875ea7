"""Annealing from the proof's relaxations: the best plans lie near the weakest bounds."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import count

import numpy as np

from planning.arrays import Flags, Ints
from planning.control import Control
from planning.expansion.incumbent import Incumbent
from planning.expansion.search.anneal import Annealer
from planning.expansion.search.rounds import Search
from planning.expansion.tuning import TUNING


class Dives:
    """In a large network a split takes seconds, so dives are longer, hotter and more frequent."""

    def __init__(self, best: Incumbent, control: Control) -> None:
        tuning = TUNING.dives
        self._best, self._control, self._buses = best, control, best.problem.graph.bus_count
        self._scale = min(max(self._buses / tuning.steps_per_bus, 1.0), tuning.max_scale)
        self._annealer = Annealer(best.problem, control, np.random.default_rng(0))
        self._splits = count()

    def consider(self, works: Flags, start: Callable[[], tuple[Ints, Ints]]) -> None:
        tuning = TUNING.dives
        split = next(self._splits)
        if split % round(tuning.splits_apart / math.sqrt(self._scale)):
            return
        found = Incumbent(self._best.problem, self._best.adopt)
        steps = int(tuning.steps_per_bus * self._scale) * self._buses
        self._annealer.run(works, start()[0], steps, tuning.heat * self._scale, found)
        search = Search(found, self._control, seed=split)
        for margin in tuning.polish_within_shares:
            if found.cost < self._best.cost * (1.0 + margin):
                search.polish()

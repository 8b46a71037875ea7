"""The search as an endless series of rounds, each longer than the one before."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

import numpy as np

from planning.control import Control
from planning.expansion.incumbent import Incumbent
from planning.expansion.search.anneal import Annealer
from planning.expansion.search.substation_sets import SubstationSets
from planning.expansion.verify import closed_branches

FIRST_STEPS_PER_BUS = 100
LAST_DOUBLING = 7


def search_rounds(best: Incumbent, control: Control, seed: int) -> Iterator[None]:
    """Improve `best`, pausing after each round. The same seed gives the same rounds."""
    problem = best.problem
    annealer = Annealer(problem, control, np.random.default_rng(seed))
    sets = SubstationSets(problem)
    for round_number in count():
        steps = FIRST_STEPS_PER_BUS * problem.graph.bus_count << min(round_number, LAST_DOUBLING)
        for built in sets.worth_trying(best, max(2, 8 - 2 * round_number)):
            start = np.zeros(problem.graph.branch_count, bool)
            if best.solution is not None:
                start = closed_branches(problem, best.solution.options)
            sets.note(built, annealer.run(built, start, steps, 1.0, best))
            if control.should_stop():
                return
        yield

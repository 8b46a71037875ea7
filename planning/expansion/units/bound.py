"""The bound by units of load, as the engine takes it."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from planning.arrays import Flags
from planning.control import Control
from planning.expansion.incumbent import Incumbent
from planning.expansion.proof import Proof
from planning.expansion.units.turns import Turns
from planning.expansion.verify import Solution

MOST_KEPT = 0.7  # of the options; with more, the engine's own proof does as well


def bounds(
    best: Incumbent, control: Control, gap: float, on_work: Callable[[float], None]
) -> Iterator[float]:
    """Ever better lower bounds. `best` is offered the plans met on the way."""
    turns, bound = Turns(best, control, gap, on_work), 0.0
    for bound in turns.bounds():
        yield bound
    if bound < best.cost * (1.0 - gap) and best.solution and not control.should_stop():
        # Units know too little of voltage and losses to finish, but they may rule out most routes.
        kept = turns.useful_options
        kept[best.solution.options] = True
        if kept.mean() > MOST_KEPT:
            return
        for within in _by_general_proof(best, kept, control, gap, on_work):
            yield max(bound, min(within, turns.set_aside))


def _by_general_proof(
    best: Incumbent, kept: Flags, control: Control, gap: float, on_work: Callable[[float], None]
) -> Iterator[float]:
    """Bounds on the plans that have only these options."""
    whole, numbers = best.problem, np.flatnonzero(kept)
    part = whole.part(np.ones(whole.graph.bus_count, bool), kept)
    left_open = whole.fixed_cost - part.fixed_cost

    def pass_on(solution: Solution) -> None:
        best.offer(numbers[solution.options])

    own = Incumbent(part, pass_on)
    proof = Proof(own, control, gap, on_work)
    while not (proof.is_complete or control.should_stop()):
        if best.cost - left_open < own.cutoff:
            own.solution, own.ceiling = None, best.cost - left_open
        else:
            proof.step()
        yield proof.bound + left_open

"""The bound by units of load, as the engine takes it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from planning.arrays import Flags
from planning.control import Control
from planning.expansion.feeders.listing import list_feeders
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import ExpansionProblem
from planning.expansion.proof import Proof
from planning.expansion.tuning import TUNING
from planning.expansion.units.turns import Turns
from planning.expansion.verify import Solution


def bounds(
    best: Incumbent, control: Control, gap: float, on_work: Callable[[float], None]
) -> Iterator[float]:
    """Ever better lower bounds. `best` is offered the plans met on the way."""
    tuning = TUNING.units
    turns, bound, too_many = Turns(best, control, gap, on_work), 0.0, math.inf
    for bound in turns.bounds():
        yield bound
        # Whole feeders judge exactly what units only estimate, once they are few enough to list.
        if turns.is_rough and (kept := turns.useful_options).sum() < too_many:
            on_work(tuning.listing_work)
            if kept.any() and list_feeders(
                _with_only(best, kept).grid, tuning.max_feeders, control
            ):
                break
            too_many = tuning.list_again_share * kept.sum()
    kept = turns.useful_options
    if bound < best.cost * (1.0 - gap) and best.solution and kept.mean() <= tuning.most_kept_share:
        kept[best.solution.options] = True
        for within in _by_general_proof(best, kept, control, gap, on_work):
            yield max(bound, min(within, turns.set_aside))


def _with_only(best: Incumbent, options: Flags) -> ExpansionProblem:
    return best.problem.part(np.ones(best.problem.graph.bus_count, bool), options)


def _by_general_proof(
    best: Incumbent, kept: Flags, control: Control, gap: float, on_work: Callable[[float], None]
) -> Iterator[float]:
    """Bounds on the plans that have only these options."""
    part, numbers = _with_only(best, kept), np.flatnonzero(kept)
    left_open = best.problem.fixed_cost - part.fixed_cost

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

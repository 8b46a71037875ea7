"""A stronger bound, from sharing each line's price unevenly among the stages.

With even shares, an early stage pays only a part of a light conductor that later stages have no
use for. So such a price is moved forward in time. Any prices give a valid bound (Lagrangian
relaxation), once what a schedule could earn from them is taken off.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.expansion.stages.solver import StagePlan, StageSolver
from planning.expansion.tuning import TUNING


def bounds_by_pricing(
    solver: StageSolver, allowed: Flags, plans: Sequence[StagePlan]
) -> Iterator[float]:
    assets, shares = solver.assets, solver.shares[:, None, None]
    spent = assets.spent(allowed)
    is_possible = np.isfinite(spent)
    extra = np.where(is_possible, spent - spent.min(axis=2, keepdims=True), 0.0)
    worth = np.cumsum(shares[::-1], axis=0)[::-1]
    moved = np.zeros(spent.shape)  # the part of a price from this stage on that earlier ones pay
    for step in TUNING.stages.first_step * TUNING.stages.shrink ** np.arange(
        TUNING.stages.pricing_rounds if shares.min() > 0 else 0
    ):
        pull = _outgrown(
            np.array([plan.uses for plan in plans]), np.where(is_possible, extra, np.inf)
        )
        moved[1:, : assets.lines] += step * pull[:, : assets.lines]
        moved = moved.clip(0.0, 1.0)
        remaining = np.minimum.accumulate(worth * (1.0 - moved), axis=0)
        prices = -np.diff(remaining, axis=0, append=0.0) * extra
        offers = np.where(is_possible, prices / shares, math.inf)
        plans = [solver.solve(at, offer, 1, plans[at].uses) for at, offer in enumerate(offers)]
        if any(plan.uses is None for plan in plans):
            return
        solver.offer(plans)
        unearned = assets.schedule(allowed, earnings=prices)[1].sum()
        yield float(solver.shares @ [plan.bound for plan in plans] + unearned)


def _outgrown(uses: Ints, extra: Floats) -> Floats:
    """From each stage to the next: 1 for a state given up, -1 for one taken up."""
    is_used = uses[:, :, None] == np.arange(extra.shape[2])
    paid = np.where(is_used, extra, 0.0).sum(axis=2, keepdims=True)
    # Made dearer alone, a light conductor would only be swapped for the next lightest.
    is_between = (paid[:-1] > 0) & (extra[1:] >= paid[:-1]) & (extra[1:] < paid[1:])
    return (is_used[:-1] | is_between).astype(float) - is_used[1:]

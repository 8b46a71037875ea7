"""Few placements, each proven as a problem without devices on offer.

With export, switched banks or regulators the cone relaxation can stay far below every plan. The
partition into feeders is exact there, but needs to know the equipment.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice, repeat

from planning.expansion.devices.areas import Prover
from planning.expansion.devices.banks import scope as banks_scope
from planning.expansion.devices.listing import by_price
from planning.expansion.incumbent import Incumbent
from planning.expansion.tuning import TUNING


def bounds_one_by_one(best: Incumbent, prove: Callable[[Incumbent], Prover]) -> Iterator[float]:
    """A bound after each step, for ever. It is zero until every placement is settled."""
    problem = best.problem
    yield from repeat(0.0, TUNING.devices.head_start_steps)
    if not len(problem.sites) or banks_scope.suits(problem):  # the proof for banks is exact too
        yield from repeat(0.0)
    listed = list(islice(by_price(problem.useful_sites), TUNING.devices.max_placements + 1))
    if len(listed) > TUNING.devices.max_placements:
        yield from repeat(0.0)
    bounds = []
    for price, placement in listed:
        if price >= best.cost:
            break
        own = Incumbent(problem.placed(placement))
        own.ceiling = best.cost - price
        proof = prove(own)
        while not proof.is_complete:
            proof.step()
            yield 0.0
        if own.solution:
            best.offer(own.solution.options, placement=placement)
        bounds.append(price + proof.bound)
    yield from repeat(min([*bounds, best.cost]))

"""Lines that a plan must have in service, whether or not it needs them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from planning.arrays import Flags
from planning.expansion.offer import Offer
from planning.expansion.secure.problem import SecureProblem


def with_closed(offer: Offer, lines: Flags) -> Offer:
    return replace(offer, open_price=np.where(lines, np.inf, offer.open_price))


def with_standing(problem: SecureProblem, lines: Flags) -> SecureProblem:
    """They are built, and so either closed or ties."""
    cheapest, lines = problem.grid.option_start[:-1], lines & problem.is_usable
    return replace(problem, as_it_stands=np.where(lines, cheapest, problem.as_it_stands))

"""What the parts of the joint proof hand to one another."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints

WHOLE = 1e-6  # a share this near to 0 or 1 is not a blend


class Feeder(NamedTuple):
    """With its conductors. Its first line leaves the substation."""

    stage: int
    source: int
    buses: Ints
    options: Ints  # each is its line times the number of states, plus its state
    loss_cost: float
    draw: np.ndarray  # complex, per condition


class Allowed(NamedTuple):
    """A set of plans."""

    use: Flags  # per stage, line and state: the line may be closed in it
    idle: Flags  # it may be open in it
    courses: Flags  # of all the substations, end to end
    feeds: Flags  # per stage, substation and bus


class Effort(NamedTuple):
    """How hard to look for each feeder's best conductors."""

    tolerance: float  # by so much may the bound fall short for it
    max_nodes: int


class Duals(NamedTuple):
    prizes: Floats  # per stage and bus: what a feeder earns by feeding it
    prices: Floats  # per stage, line and state: what a feeder pays for its use
    supply: Floats  # per row of the supply; never negative

    def towards(self, former: Duals | None, share: float) -> Duals:
        if former is None:
            return self
        supply = np.pad(former.supply, (0, len(self.supply) - len(former.supply)))
        pairs = zip(self, former._replace(supply=supply), strict=True)
        return Duals(*(own + share * (other - own) for own, other in pairs))


class Blend(NamedTuple):
    """A solution of a linear programme: shares of several plans."""

    cost: float
    duals: Duals
    standing: Floats  # per stage, line and state
    closed: Floats  # per stage and line
    fed: Floats  # per stage, substation and bus
    breach: float  # of the rows
    courses: Floats
    draw: np.ndarray  # complex, per stage, bus and condition

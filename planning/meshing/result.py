"""The mesh: what one method hands to everything after it."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from planning.case.model import Case


@dataclass(frozen=True, eq=False)
class Mesh:
    """The ties that one method chose.

    - ties (the added ones, best first): branch, from_bus, to_bus, length_km, conductor, cost,
      existing (an open line that was already built)
    - trace: evaluations, seconds, log10_topologies; a row for each better set, and one at the end
    - growth: ties, topologies (a string of digits), log10_topologies, cost; for the first
      0, 1, 2, ... rows of `ties`
    """

    method: str
    topologies: int
    cost: float
    ties: pd.DataFrame
    evaluations: int
    seconds: float
    proven: bool  # no set of as many ties gives more topologies
    bound: int | None  # no set of as many ties gives more than this; None when unknown
    trace: pd.DataFrame
    growth: pd.DataFrame
    notes: tuple[str, ...]
    case: Case  # the network with these ties built and open, with the same rows as the input

    @property
    def gap(self) -> float | None:
        """The most that this count can fall short of the best, as a fraction of the best."""
        return None if self.bound is None else (self.bound - self.topologies) / self.bound

"""The mesh: what one method hands to everything after it."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from planning.case.model import Case
from planning.summarised import Summarised

OBJECTIVES = ("topologies", "energy", "restoration")
LOSS_COLUMNS = {"energy": "ens_mwh", "restoration": "unserved_kw"}


@dataclass(frozen=True, eq=False, repr=False)
class Mesh(Summarised):
    """The ties that one method chose.

    - ties (the added ones, best first): branch, from_bus, to_bus, length_km, conductor, cost,
      existing (an open line that was already built)
    - trace: evaluations, seconds, and the objective's column (log10_topologies, ens_mwh or
      unserved_kw); a row for each better set, and one at the end
    - growth: ties, topologies (a string of digits), log10_topologies, cost; for the first
      0, 1, 2, ... rows of `ties`
    """

    method: str
    topologies: int
    cost: float
    ties: pd.DataFrame
    evaluations: int
    seconds: float
    proven: bool  # no allowed set does better on the objective
    bound: int | None  # no allowed set has more topologies; None if unknown or not the objective
    trace: pd.DataFrame
    growth: pd.DataFrame
    notes: tuple[str, ...]
    case: Case  # the network with these ties built and open, with the same rows as the input
    objective: str = "topologies"
    budget: float | None = None
    ens_mwh: float | None = None  # a year; this and the next are None for "topologies"
    unserved_kw: float | None = None  # summed over all outages

    @property
    def gap(self) -> float | None:
        """The most that this count can fall short of the best, as a fraction of the best."""
        return None if self.bound is None else (self.bound - self.topologies) / self.bound

    @property
    def score(self) -> int | float:
        """The objective's value, signed so that more is better."""
        loss = self.ens_mwh if self.objective == "energy" else self.unserved_kw
        return self.topologies if loss is None else -round(loss, 9)

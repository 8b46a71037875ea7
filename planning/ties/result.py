"""The mesh: what one method hands to everything after it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from planning.case.model import Case
from planning.summarised import Summarised
from planning.ties.counting import counted_ties

OBJECTIVES = ("topologies", "energy", "restoration")
LOSS_COLUMNS = {"energy": "ens_mwh", "restoration": "unserved_kw"}
NOT_RUN = "Stop came before this method began. These ties only stand in for its own."


@dataclass(frozen=True, eq=False, repr=False)
class Mesh(Summarised):
    """The ties that one method chose.

    - ties (the added ones, best first): branch, from_bus, to_bus, length_km, conductor, cost,
      existing (an open line that was already built)
    - trace: evaluations, seconds, and the objective's column (log10_topologies, ens_mwh or
      unserved_kw); a row for each better set, and one at the end
    - growth: ties, topologies (digits), log10_topologies, cost, any loss (not in old studies); for
      the first 0, 1, 2, ... rows of `ties`. These are parts of the final set, and not the best
      sets of their size: see `by_ties`
    - moves (none in older studies): step (from 1), kind, neighbourhood (the s of N_s, or 0), added
      and removed (tuples of branches), and the objective's column after it. The kinds are force,
      add (AHC, which the others start from), swap (VND), shake and descent (BVNS, where they
      led to a better set), adopt (another method's set) and branch (Exact), and offer (one's own)
    - by_ties (with `each_count`; the method run anew for each number): ties, topologies,
      log10_topologies, any loss, cost, proven, stopped, branches (a tuple)
    - runs (with `runs`, for a random method; the mesh is the best run): seed, topologies,
      log10_topologies, any loss, cost, seconds, seconds_to_best (its own), evaluations, stopped,
      reaches_best (of any method)

    The digits of `growth` are strings that sort and compare as numbers. `by_ties` and `runs` hold
    integers of any size, as objects; Arrow takes none from 2^64 on.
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
    moves: pd.DataFrame = field(default_factory=pd.DataFrame)
    by_ties: pd.DataFrame | None = None
    runs: pd.DataFrame | None = None
    parameters: Mapping[str, int] = field(default_factory=dict)  # as used, such as {"s_max": 3}
    seed: int | None = None  # of this run of a random method

    @property
    def has_run(self) -> bool:
        """False where Stop came before its turn, so that its ties say nothing of the method."""
        return NOT_RUN not in self.notes

    @cached_property
    def already_open(self) -> int:
        """The open lines that `topologies` counts as ties beside those in `ties`."""
        return counted_ties(self.case) - len(self.ties)

    @property
    def tie_counts(self) -> tuple[int, int]:
        """The ties behind `topologies`: new ones, and lines that were open, kept or chosen."""
        chosen_open = int(self.ties["existing"].sum())
        return len(self.ties) - chosen_open, self.already_open + chosen_open

    @property
    def gap(self) -> float | None:
        """The most that this count can fall short of the best, as a fraction of the best."""
        return None if self.bound is None else (self.bound - self.topologies) / self.bound

    @property
    def score(self) -> int | float:
        """The objective's value, signed so that more is better."""
        loss = self.ens_mwh if self.objective == "energy" else self.unserved_kw
        return self.topologies if loss is None else -round(loss, 9)

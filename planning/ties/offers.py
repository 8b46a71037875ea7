"""The worth of any set of a case's candidate ties."""

from __future__ import annotations

import math

import numpy as np

from planning.arrays import Ints
from planning.case.model import Case
from planning.network.graph import graph_of
from planning.reliability import OutageTotals, TieEvaluator
from planning.ties.assembly import with_ties_built
from planning.ties.candidates import Candidates


class Offers:
    """Every candidate is built on paper, so that one evaluator serves all the sets."""

    def __init__(self, candidates: Candidates) -> None:
        self.case = with_ties_built(
            candidates, np.concatenate([candidates.forced, candidates.free])
        )
        self.evaluator = TieEvaluator(self.case)
        self.all_proven = True  # of the switching in every set so far
        self._kept = candidates.kept.tolist()

    def worth(self, added: Ints) -> OutageTotals:
        worth = self.evaluator.evaluate([*self._kept, *added.tolist()])
        self.all_proven &= worth.is_proven
        return worth

    def loss(self, figure: str, added: Ints, ceiling: float = math.inf) -> float:
        """See `Loss`."""
        loss, is_proven = self.evaluator.loss([*self._kept, *added.tolist()], figure, ceiling)
        self.all_proven &= is_proven
        return loss


def ties_in_use(case: Case) -> list[int]:
    return list(np.flatnonzero(graph_of(case).is_tie).tolist())


def branch_rows(case: Case, names: list[str]) -> list[int]:
    rows = {name: row for row, name in enumerate(case.branches["branch"].tolist())}
    return [rows[name] for name in names]

"""The runs of a sweep, as tables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from planning.summarised import Summarised
from planning.sweeps.points import Point
from planning.sweeps.run import Run
from planning.ties.count_columns import Digits, with_counts

_FIGURES = ("total_cost", "bound", "gap", "tie_cost", "cost_with_ties", "holds_to_growth_pct")
_LATER_FIGURES = ("cost_of_switching", "switchings", "exempt_kw", "ties_added", "already_open")
_WORK_COLUMNS = ("work", "element", "conductors", "plans", "share_pct", "cost")


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Summarised):
    """A plan for every combination of the varied values.

    - runs: the varied values, status (`optimal`, `feasible`, `infeasible`, `no_plan`, `failed`,
      `not_run`), total_cost (of the plan), bound, gap, tie_cost, cost_with_ties,
      topologies, holds_to_growth_pct, first_limit, note, cost_of_switching, switchings, secure,
      exempt_kw, ties_added, already_open. total_cost holds the ties that security needs; tie_cost
      those and the added ones. topologies are digits, as in `Mesh.growth`, or "" without ties
    - works (of any plan, the most often chosen first): work, element, conductors, plans,
      share_pct (of the plans), cost (the highest)
    """

    varied: tuple[str, ...]
    runs: pd.DataFrame
    works: pd.DataFrame
    currency: str

    @property
    def plans(self) -> pd.DataFrame:
        """The runs that have a plan."""
        return self.runs[self.runs["total_cost"].notna()]

    @property
    def common_works(self) -> pd.DataFrame:
        """The works that every plan has, though not always with the same conductor."""
        return self.works[self.works["plans"] == len(self.plans)]


def sweep_of(points: Sequence[Point], runs: Sequence[Run], currency: str) -> Sweep:
    rows = [point | vars(run) for point, run in zip(points, runs, strict=True)]
    table = (
        pd.DataFrame(rows)
        .drop(columns="works")
        .astype(dict.fromkeys(_FIGURES + _LATER_FIGURES, float))
    )
    return Sweep(tuple(points[0]), with_counts(table, Digits), _works(runs), currency)


def _works(runs: Sequence[Run]) -> pd.DataFrame:
    plans = [run for run in runs if run.total_cost is not None]
    costs: dict[tuple[str, str], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    conductors: dict[tuple[str, str], set[str]] = defaultdict(set)
    for number, plan in enumerate(plans):
        for work, element, conductor, cost in plan.works:
            costs[work, element][number] += cost  # a staged plan may come back to a line
            conductors[work, element].add(conductor)
    rows = [
        (
            *key,
            ", ".join(sorted(filter(None, conductors[key]))),
            len(by_plan),
            100 * len(by_plan) / len(plans),
            max(by_plan.values()),
        )
        for key, by_plan in costs.items()
    ]
    table = pd.DataFrame(rows, columns=list(_WORK_COLUMNS))
    return table.sort_values(["plans", "cost"], ascending=False, kind="stable", ignore_index=True)

"""New substations and larger ones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from planning.case.model import Case
from planning.investments.investment import Investment
from planning.network.graph import Graph


@dataclass(frozen=True)
class SubstationWork(Investment):
    """One size at one substation. Building it withdraws the others there."""

    place = "substation"
    account = "substation_cost"

    added_kva: float
    capacity_kva: float  # once it is built

    @classmethod
    def built(cls, case: Case, works: Sequence[Self]) -> Case:
        buses, sizes, rows = case.buses.copy(), case.substation_options, [w.row for w in works]
        buses.loc[rows, "capacity_kva"] = [work.capacity_kva for work in works]
        units_kva = buses["largest_unit_kva"].to_numpy()[rows]
        buses.loc[rows, "largest_unit_kva"] = np.maximum(units_kva, [w.added_kva for w in works])
        buses.loc[rows, ["expansion_kva", "expansion_cost"]] = np.nan
        buses.loc[rows, "decision"] = ""
        if sizes is not None:
            sizes = sizes[~sizes["bus"].isin(buses["bus"][rows])].reset_index(drop=True)
            sizes = sizes if len(sizes) else None
        return replace(case, buses=buses, substation_options=sizes)

    @classmethod
    def described(cls, case: Case, works: Sequence[Self]) -> list[dict[str, Any]]:
        names = case.buses["bus"]
        return [{"element": names[work.row], "added_kva": work.added_kva} for work in works]


class NewSubstation(SubstationWork):
    work = "new substation"


class EnlargeSubstation(SubstationWork):
    work = "enlarge substation"


def substation_works(case: Case, graph: Graph) -> list[SubstationWork]:
    """The sizes that are on offer and not forbidden, by substation and then by size."""
    buses, sizes = case.buses, case.substation_options
    added_kva, cost = buses["expansion_kva"].to_numpy(), buses["expansion_cost"].to_numpy()
    offers = [(row, added_kva[row], cost[row]) for row in np.flatnonzero(added_kva > 0)]
    if sizes is not None:
        rows = pd.Index(buses["bus"]).get_indexer(pd.Index(sizes["bus"]))
        offers += zip(rows, sizes["added_kva"], sizes["cost"], strict=True)
    is_allowed = graph.is_substation & (buses["decision"].to_numpy() != "forbid")
    return [
        (EnlargeSubstation if graph.is_source[row] else NewSubstation)(
            int(row),
            float(np.nan_to_num(price)),
            float(kva),
            round(float(graph.capacity_kva[row] + kva), 9),  # it goes into case/, which is exact
        )
        for row, kva, price in sorted(offers)
        if is_allowed[row]
    ]

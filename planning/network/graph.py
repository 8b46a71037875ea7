"""Who is connected to whom, by row number. Needs no electrical data."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from planning.arrays import Flags, Floats, Ints
from planning.case.model import Case


@dataclass(frozen=True, eq=False)
class Graph:
    """Buses and branches, numbered as the rows of the case's tables."""

    from_bus: Ints
    to_bus: Ints
    is_substation: Flags
    capacity_kva: Floats  # installed: inf when unlimited, 0 for a site not yet built and for loads
    needs_supply: Flags  # has demand or generation
    is_built: Flags
    is_closed: Flags
    is_forced: Flags
    is_forbidden: Flags

    @property
    def bus_count(self) -> int:
        return len(self.is_substation)

    @property
    def branch_count(self) -> int:
        return len(self.from_bus)

    @property
    def is_source(self) -> Flags:
        """Substations that have capacity today."""
        return self.capacity_kva > 0


def graph_of(case: Case) -> Graph:
    buses, branches = case.buses, case.branches
    bus_ids = pd.Index(buses["bus"])
    is_substation = (buses["type"] == "substation").to_numpy()
    blank_capacity_kva = np.where(buses["expansion_kva"] > 0, 0.0, np.inf)
    capacity_kva = np.where(buses["capacity_kva"].isna(), blank_capacity_kva, buses["capacity_kva"])
    power = buses[["p_kw", "q_kvar", "generation_kw"]].fillna(0.0).to_numpy()
    return Graph(
        from_bus=bus_ids.get_indexer(pd.Index(branches["from_bus"])).astype(np.int64),
        to_bus=bus_ids.get_indexer(pd.Index(branches["to_bus"])).astype(np.int64),
        is_substation=is_substation,
        capacity_kva=np.where(is_substation, capacity_kva, 0.0),
        needs_supply=np.asarray((power != 0).any(axis=1)),
        is_built=(branches["status"] != "candidate").to_numpy(),
        is_closed=(branches["status"] == "closed").to_numpy(),
        is_forced=(branches["decision"] == "force").to_numpy(),
        is_forbidden=(branches["decision"] == "forbid").to_numpy(),
    )


def adjacency(graph: Graph, branches: Flags) -> tuple[Ints, Ints, Ints]:
    """Compressed rows (start, branch, neighbour): bus b owns `start[b]:start[b + 1]`."""
    chosen = np.flatnonzero(branches)
    near = np.concatenate([graph.from_bus[chosen], graph.to_bus[chosen]])
    far = np.concatenate([graph.to_bus[chosen], graph.from_bus[chosen]])
    order = np.argsort(near, kind="stable")
    start = np.searchsorted(near[order], np.arange(graph.bus_count + 1))
    return start.astype(np.int64), np.tile(chosen, 2)[order], far[order]

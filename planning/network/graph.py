"""Who is connected to whom, by row number. Needs no electrical data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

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

    @property
    def is_tie(self) -> Flags:
        """Lines that are built and normally open, and may be closed."""
        return self.is_built & ~self.is_closed & ~self.is_forbidden

    def part(self, buses: Flags, branches: Flags) -> Graph:
        """These buses and these branches among them, numbered anew."""
        number = np.cumsum(buses) - 1
        per_bus = (self.is_substation, self.capacity_kva, self.needs_supply)
        per_branch = (self.is_built, self.is_closed, self.is_forced, self.is_forbidden)
        columns: list[Any] = [number[self.from_bus[branches]], number[self.to_bus[branches]]]
        columns += [one[buses] for one in per_bus] + [one[branches] for one in per_branch]
        return Graph(*columns)


def graph_of(case: Case) -> Graph:
    buses, branches, sizes = case.buses, case.branches, case.substation_options
    bus_ids = pd.Index(buses["bus"])
    is_substation = buses["type"].to_numpy() == "substation"
    can_grow = buses["expansion_kva"].to_numpy() > 0
    if sizes is not None:
        can_grow |= bus_ids.isin(sizes["bus"])
    given_kva = buses["capacity_kva"].to_numpy()
    capacity_kva = np.where(np.isnan(given_kva), np.where(can_grow, 0.0, np.inf), given_kva)
    power = np.array([buses[name].to_numpy() for name in ("p_kw", "q_kvar", "generation_kw")])
    status, decision = branches["status"].to_numpy(), branches["decision"].to_numpy()
    return Graph(
        from_bus=bus_ids.get_indexer(pd.Index(branches["from_bus"])).astype(np.int64),
        to_bus=bus_ids.get_indexer(pd.Index(branches["to_bus"])).astype(np.int64),
        is_substation=is_substation,
        capacity_kva=np.where(is_substation, capacity_kva, 0.0),
        needs_supply=np.asarray((np.nan_to_num(power) != 0).any(axis=0)),
        is_built=status != "candidate",
        is_closed=status == "closed",
        is_forced=decision == "force",
        is_forbidden=decision == "forbid",
    )


def adjacency(graph: Graph, branches: Flags) -> tuple[Ints, Ints, Ints]:
    """Compressed rows (start, branch, neighbour): bus b owns `start[b]:start[b + 1]`."""
    chosen = np.flatnonzero(branches)
    near = np.concatenate([graph.from_bus[chosen], graph.to_bus[chosen]])
    far = np.concatenate([graph.to_bus[chosen], graph.from_bus[chosen]])
    order = np.argsort(near, kind="stable")
    start = np.searchsorted(near[order], np.arange(graph.bus_count + 1))
    return start.astype(np.int64), np.tile(chosen, 2)[order], far[order]

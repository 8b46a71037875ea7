"""The results of the outage study. Buses without supply in the normal state are in none of them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.arrays import Ints
from planning.case.model import Case


@dataclass(frozen=True, eq=False)
class Reliability:
    """Yearly expectations. A ratio with nothing to divide by is NaN.

    "The indices" below are the columns saifi, saidi_hours, caidi_hours, asai and ens_mwh.

    - `buses`: bus, substation, feeder, customers, p_kw and the indices. A bus's saifi and
      saidi_hours are its own interruptions and hours without supply.
    - `feeders`: feeder (its first branch), substation, customers, p_kw and the indices.
    - `branches`, the lines in service: branch, from_bus, to_bus; the failure_rate_per_year,
      repair_hours and switching_hours that were used; rate_assumed; and what the branch's and its
      transformer's faults add to the system's saifi, saidi_hours and ens_mwh.
    """

    saifi: float
    saidi_hours: float
    caidi_hours: float
    asai: float
    ens_mwh: float
    buses: pd.DataFrame
    feeders: pd.DataFrame
    branches: pd.DataFrame
    assumptions: tuple[str, ...]  # a sentence for each figure that the case did not give


class Aftermath(NamedTuple):
    """Rows of the case's tables, for one outage. Each set of buses may hold the next ones."""

    interrupted: Ints
    cut_off: Ints
    dark: Ints
    faulted: Ints
    opened: Ints  # the branches that isolate the fault or lie in its zone, too
    closed: Ints


@dataclass(frozen=True, eq=False)
class Restoration:
    """The best switching after the outage of each line in service and of each substation.

    - `outages`: kind (branch or substation), element (its identifier), interrupted_kw (when the
      protection trips), cut_off_kw (once the fault is isolated), restored_kw (of that, by
      switching), unserved_kw, unserved_customers, operations (after isolating), limit, limit_at,
      proven. `limit` is why load is left out: current, capacity, undervoltage or overvoltage at
      the branch or bus `limit_at`; "no tie"; "faulted zone"; "not searched" (time ran out);
      "not found" (an unproven search met no limit); or "" if none is.
    - `steps`: kind, element, step (from 1), action (isolate, open, reclose or close), branch,
      from_bus, to_bus, current_a (of a closed tie, in the restored state).
    - `ties`: branch, from_bus, to_bus, outages (how many close it), peak_current_a, max_current_a.
    """

    case: Case
    outages: pd.DataFrame
    steps: pd.DataFrame
    ties: pd.DataFrame
    limits_checked: bool  # False without a power flow: every transfer is then taken as possible
    notes: tuple[str, ...]
    _aftermaths: tuple[Aftermath, ...] = field(repr=False)

    @property
    def fully_restored(self) -> int:
        """The number of outages that leave no load out."""
        return int((self.outages["limit"] == "").sum())

    @property
    def unserved_kw(self) -> float:
        """Summed over the outages."""
        return float(self.outages["unserved_kw"].sum())

    @property
    def worst_unserved_kw(self) -> float:
        return float(self.outages["unserved_kw"].to_numpy().max(initial=0.0))

    @property
    def proven(self) -> bool:
        """Every outage's switching is proven best, and not only the best found."""
        return bool(self.outages["proven"].all())

    def buses_after(self, outage: int) -> pd.DataFrame:
        """bus and state, for every bus of the case, after the outage in that row of `outages`.

        The states are unaffected, reclosed (back from its own side once the fault is isolated),
        re-fed (through a tie), dark, and faulted (dark inside the faulted zone).
        """
        aftermath = self._aftermaths[outage]
        state = np.full(len(self.case.buses), "unaffected", object)
        state[aftermath.interrupted] = "reclosed"
        state[aftermath.cut_off] = "re-fed"
        state[aftermath.dark] = "dark"
        state[aftermath.faulted] = "faulted"
        return pd.DataFrame({"bus": self.case.buses["bus"], "state": state})

    def case_after(self, outage: int) -> Case:
        """The restored state as a case: switched, and with nothing connected at the dark buses."""
        aftermath = self._aftermaths[outage]
        buses, branches = self.case.buses.copy(), self.case.branches.copy()
        buses.loc[aftermath.dark.tolist(), ["p_kw", "q_kvar", "generation_kw"]] = 0.0
        branches.loc[aftermath.opened.tolist(), "status"] = "open"
        branches.loc[aftermath.closed.tolist(), "status"] = "closed"
        return replace(self.case, buses=buses, branches=branches)

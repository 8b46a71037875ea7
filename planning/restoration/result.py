"""What each outage leads to. Buses without supply in the normal state are not counted."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from planning.case.model import Case
from planning.restoration.aftermaths import Aftermaths
from planning.summarised import Summarised


@dataclass(frozen=True, eq=False, repr=False)
class Restoration(Summarised):
    """The best switching after the outage of each line in service and of each substation.

    - `outages`: kind (branch or substation), element (its identifier), interrupted_kw (when the
      protection trips), cut_off_kw (once the fault is isolated), restored_kw (of that, by
      switching), unserved_kw, unserved_customers, operations (after isolating), limit, limit_at,
      proven. `limit` is why load is left out: current, capacity, undervoltage or overvoltage at
      the branch or bus `limit_at`; "operations" (the cap on them); "no tie"; "faulted zone";
      "no power flow" (the normal state has no solution); "not searched" (time ran out);
      "not found" (an unproven search met no limit); or "" if none is.
    - `steps`: kind, element, step (from 1), action (isolate, open, reclose or close), branch,
      from_bus, to_bus, current_a (of a closed tie, in the restored state).
    - `ties`: branch, from_bus, to_bus, outages (how many close it), peak_current_a, max_current_a.
    """

    case: Case
    outages: pd.DataFrame
    steps: pd.DataFrame
    ties: pd.DataFrame
    limits_checked: bool  # False without electrical data: every transfer is then taken as possible
    notes: tuple[str, ...]
    _aftermaths: Aftermaths = field(repr=False)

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
        buses.loc[aftermath.dark.tolist(), ["capacitor_kvar", "capacitor_control"]] = np.nan, ""
        branches.loc[aftermath.opened.tolist(), "status"] = "open"
        branches.loc[aftermath.closed.tolist(), "status"] = "closed"
        return replace(self.case, buses=buses, branches=branches)

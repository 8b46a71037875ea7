"""The verdict on a network under the N-1 rule."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from planning.restoration.result import Restoration
from planning.summarised import Summarised

COLUMNS = {  # of `Security.table`
    "kind": object,
    "element": object,
    "secured": bool,
    "cut_off_kw": float,
    "exempt_kw": float,
    "exempt_reason": object,
    "unserved_kw": float,
    "operations": int,
    "limit": object,
    "limit_at": object,
    "proven": bool,
}


@dataclass(frozen=True, eq=False, repr=False)
class Security(Summarised):
    """`secure` is True only if the normal state is valid and every outage has a witness.

    A witness is switching that passed the AC check. Its steps are in `restoration.steps`.

    `table` has a row for each outage of the level: kind (branch or substation), element, secured,
    cut_off_kw, exempt_kw, exempt_reason (faulted zone, no backup, no route; several are joined by
    a comma), unserved_kw (beyond what is exempt), operations, limit and limit_at (what binds, as in
    `Restoration.outages`, or "normal state"; blank where secured), proven (it is secured, or it
    surely has no witness).
    """

    level: str  # lines or all
    secure: bool
    table: pd.DataFrame
    restoration: Restoration
    notes: tuple[str, ...] = ()  # why the verdict is so, where no outage says it

    @property
    def outages(self) -> int:
        return len(self.table)

    @property
    def secured(self) -> int:
        return int(self.table["secured"].sum())

    @property
    def exempt(self) -> int:
        """The number of outages with exempt load."""
        return int((self.table["exempt_kw"] > 0).sum())

    @property
    def exempt_kw(self) -> float:
        """Summed over the outages."""
        return float(self.table["exempt_kw"].sum())

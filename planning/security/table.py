"""The verdict's row for each outage: what is exempt, and what binds where it fails."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from planning.restoration import Restoration
from planning.restoration.switching import Restored
from planning.security.inspection import Finding, Outage
from planning.security.outages import RuledOutages
from planning.security.result import COLUMNS

_SHARED = ["kind", "element", "cut_off_kw", "operations"]  # with the restoration


def verdict_table(
    outages: RuledOutages,
    results: list[Restored],
    restoration: Restoration,
    secured: set[int] | None,
    findings: Mapping[int, Finding],
) -> pd.DataFrame:
    """`secured` is None if the normal state is not valid.

    The level's outages lead the restoration's, in the same order.
    """
    inspector, p_kw = outages.inspector, outages.p_kw
    table = restoration.outages.iloc[: len(inspector.outages)]

    def row(outage: Outage, limit: str, limit_at: str) -> dict[str, Any]:
        number = inspector.zone_number(outage)
        zone, is_secured = outages.zones[number], number in (secured or ())
        loads = outages.subtrees.below(zone.top)
        loads, stake = loads[p_kw[loads] > 0], inspector.stake(outage)
        exempt = loads[stake[loads] == 0]
        is_faulted, waits = np.isin(exempt, zone.buses), ~outages.rule.needs_backup[exempt]
        reasons = {
            "faulted zone": is_faulted,
            "no backup": waits & ~is_faulted,
            "no route": ~waits & ~is_faulted,
        }
        finding = findings.get(number)
        is_refuted = bool(finding and finding.is_proven and not finding.is_secured)
        dark = results[number].dark
        unserved_kw = p_kw[dark[stake[dark] > 0]].sum()
        if not is_secured and unserved_kw <= outages.case.settings.max_unserved_kw:
            limit, limit_at = _other_limit(outages, number, results[number], secured is not None)
        return {
            "secured": is_secured,
            "exempt_kw": p_kw[exempt].sum(),
            "exempt_reason": ", ".join(name for name, loads in reasons.items() if loads.any()),
            "unserved_kw": unserved_kw,
            "limit": "" if is_secured else limit,
            "limit_at": "" if is_secured else limit_at,
            "proven": is_secured or is_refuted,
        }

    rows = list(map(row, inspector.outages, table["limit"], table["limit_at"]))
    own = pd.DataFrame(rows, columns=[name for name in COLUMNS if name not in _SHARED])
    return own.join(table[_SHARED])[list(COLUMNS)].astype(COLUMNS)


def _other_limit(
    outages: RuledOutages, zone: int, restored: Restored, is_valid: bool
) -> tuple[str, str]:
    """What fails an outage after which enough load is fed."""
    if not is_valid:
        return "normal state", ""
    if len(restored.operations) > outages.goal.max_operations:
        return "operations", ""
    if outages.zones[zone].max_supply is not None:
        return "capacity", outages.case.buses["bus"][outages.zones[zone].top]
    return "not found", ""

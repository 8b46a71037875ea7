"""The tables of the N-1 study, from the switching found for each zone."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from planning.case.model import Case
from planning.network.lines import built_lines
from planning.restoration.aftermaths import Aftermath, Aftermaths
from planning.restoration.outages import COLLAPSE_NOTE, Outages
from planning.restoration.result import Restoration
from planning.restoration.rounds import Searched
from planning.restoration.switching import NO_ROWS, Restored


def restoration_of(outages: Outages, searched: Searched) -> Restoration:
    results, unsearched, is_finished = searched
    branches, zoning = np.flatnonzero(outages.in_service), outages.zoning
    branch_ids, bus_ids = outages.case.branches["branch"], outages.case.buses["bus"]
    elements = pd.DataFrame(
        {
            "kind": ["branch"] * len(branches) + ["substation"] * len(zoning.of_source),
            "element": [*branch_ids.iloc[branches], *bus_ids.iloc[list(zoning.of_source)]],
            "zone": [*zoning.of_branch[branches], *zoning.of_source.values()],
        }
    )
    aftermaths = [_aftermath(outages, zone, restored) for zone, restored in enumerate(results)]
    figures = _zone_table(outages, results, aftermaths, unsearched)
    steps = elements.merge(_step_table(outages, results), on="zone").drop(columns="zone")
    order = np.argsort(outages.subtrees.start, kind="stable")
    return Restoration(
        case=outages.case,
        outages=elements.join(figures, on="zone").drop(columns="zone"),
        steps=steps,
        ties=_tie_table(outages, steps),
        limits_checked=outages.is_electrical,
        notes=_notes(outages, is_finished),
        _aftermaths=Aftermaths.of(aftermaths, elements["zone"].to_numpy(np.int64), order),
    )


def empty_restoration(case: Case, notes: tuple[str, ...]) -> Restoration:
    """For a network whose outages cannot be studied."""
    columns = (
        "kind element interrupted_kw cut_off_kw restored_kw unserved_kw unserved_customers "
        "operations limit limit_at proven",
        "kind element step action branch from_bus to_bus current_a",
        "branch from_bus to_bus outages peak_current_a max_current_a",
    )
    outages, steps, ties = (pd.DataFrame(columns=names.split()) for names in columns)
    return Restoration(
        case, outages, steps, ties, False, notes, Aftermaths.of((), NO_ROWS, NO_ROWS)
    )


def _aftermath(outages: Outages, number: int, restored: Restored) -> Aftermath:
    zone = outages.zones[number]
    return Aftermath(
        interrupted=outages.interrupted(number, restored),
        cut_off=outages.subtrees.below(zone.top),
        dark=restored.dark,
        faulted=np.array(zone.buses, np.int64),
        opened=np.array([*zone.boundary, *zone.branches, *restored.opened], np.int64),
        closed=restored.closed,
    )


def _zone_table(
    outages: Outages, results: list[Restored], aftermaths: list[Aftermath], unsearched: set[int]
) -> pd.DataFrame:
    p_kw, customers = outages.p_kw, outages.customers
    branch_ids = outages.case.branches["branch"].tolist()
    bus_ids = outages.case.buses["bus"].tolist()

    def limit(zone: int, restored: Restored) -> tuple[str, str]:
        if zone in unsearched:
            return "not searched" if outages.priority[restored.dark].any() else "", ""
        reason, limit_met = outages.why_dark(zone, restored, outages.is_tie)
        ids = branch_ids if reason == "current" else bus_ids
        return reason, ids[limit_met[1]] if limit_met else ""

    def row(zone: int, restored: Restored, aftermath: Aftermath) -> dict[str, Any]:
        cut_off = aftermath.cut_off
        is_back = len(restored.closed) or outages.zones[zone].max_supply is not None
        refed = np.setdiff1d(cut_off, restored.dark, True) if is_back else cut_off[:0]
        kind, place = limit(zone, restored)
        return {
            "interrupted_kw": p_kw[aftermath.interrupted].sum(),
            "cut_off_kw": p_kw[cut_off].sum(),
            "restored_kw": p_kw[refed].sum(),
            "unserved_kw": p_kw[restored.dark].sum(),
            "unserved_customers": customers[restored.dark].sum(),
            "operations": len(restored.operations),
            "limit": kind,
            "limit_at": place,
            "proven": restored.is_proven,
        }

    return pd.DataFrame(map(row, range(len(results)), results, aftermaths))


def _step_table(outages: Outages, results: list[Restored]) -> pd.DataFrame:
    """Every opening comes before any closing, so that no step closes a loop."""
    rows = []
    for number, (zone, restored) in enumerate(zip(outages.zones, results, strict=True)):
        steps = [("isolate", branch, math.nan) for branch in zone.boundary]
        steps += [("open", branch, math.nan) for branch in restored.opened.tolist()]
        protection = outages.forest.parent_branch[zone.tripped]
        if protection >= 0 and protection not in zone.boundary + restored.opened.tolist():
            steps.append(("reclose", protection, math.nan))
        currents_a = restored.tie_current_a.tolist()
        steps += [("close", *tie) for tie in zip(restored.closed.tolist(), currents_a, strict=True)]
        rows += [(number, place, *step) for place, step in enumerate(steps, 1)]
    table = pd.DataFrame(rows, columns=["zone", "step", "action", "row", "current_a"])
    table = table.astype({"zone": int, "step": int, "row": int, "current_a": float})
    current_a = table.pop("current_a") if outages.is_electrical else math.nan
    names = outages.case.branches[["branch", "from_bus", "to_bus"]]
    columns = ["zone", "step", "action", *names.columns]
    return table.join(names, on="row")[columns].assign(current_a=current_a)


def _tie_table(outages: Outages, steps: pd.DataFrame) -> pd.DataFrame:
    currents_a = steps[steps["action"] == "close"].groupby("branch")["current_a"]
    branches, rating_a = outages.case.branches, built_lines(outages.case)[2]
    table = branches[["branch", "from_bus", "to_bus"]].assign(
        outages=currents_a.size().reindex(branches["branch"], fill_value=0).to_numpy(),
        peak_current_a=currents_a.max().reindex(branches["branch"]).to_numpy(),
        max_current_a=np.where(np.isinf(rating_a), np.nan, rating_a),
    )
    return table[outages.is_tie].reset_index(drop=True)


def _notes(outages: Outages, is_finished: bool) -> tuple[str, ...]:
    unfed = (outages.graph.needs_supply & ~outages.forest.is_energised).sum()
    unusable = outages.lacks_impedance.sum()
    notes = {
        "There is no power flow, so every transfer is assumed possible.": (
            not outages.is_electrical
        ),
        COLLAPSE_NOTE: outages.has_collapsed,
        "The normal state already breaks a limit. Restoration may not make that any worse.": (
            outages.starts_beyond_limits
        ),
        f"Buses with no supply even in the normal state are not counted: {unfed:,}.": unfed,
        f"Open lines without an impedance are not used: {unusable:,}.": unusable,
        "The search was cut short: each outage has the best switching found by then.": (
            not is_finished
        ),
    }
    return tuple(note for note, applies in notes.items() if applies)

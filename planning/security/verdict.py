"""The verdict on a case: a confirmed witness for every outage, or what stands in the way."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from planning.case.futures import design_case, last_stage
from planning.case.model import Case
from planning.control import Control
from planning.errors import InputError
from planning.network.graph import graph_of
from planning.powerflow.flows import Flows
from planning.restoration import Restoration
from planning.restoration.rounds import Searched, search_zones
from planning.restoration.switching import Restored
from planning.restoration.tables import empty_restoration, restoration_of
from planning.security.confirmation import Confirmer
from planning.security.inspection import STANDARD, Finding, Hint, Outage
from planning.security.outages import RuledOutages
from planning.security.result import COLUMNS, Security
from planning.security.rule import rule_of

Hints = Mapping[Outage, Hint]
# Effort, in switch states. Outages without a witness yet share the nodes of each further round.
_FIRST_NODES, _MAX_NODES, _NODES_PER_ROUND = 300, 25 * STANDARD, 100 * STANDARD
_GROWTH = 10
_POLISH_PER_ROUND = 30_000  # for restoring more, and in fewer operations
_REPORT_EVERY_S = 0.25
_SHARED = ["kind", "element", "cut_off_kw", "operations"]  # with the restoration


def check_security(
    case: Case, control: Control | None = None, hints: Hints | None = None
) -> Security:
    """At the level of the setting, for the last stage. Hints are tried even once `control` ends.

    Raises `InputError` only for a rule that contradicts itself.
    """
    rule_of(case, graph_of(case))
    try:
        return judge(case, control or Control(), hints)[0]
    except InputError as error:
        table, notes = (
            pd.DataFrame(columns=list(COLUMNS)).astype(COLUMNS),
            (str(error.problems[0]),),
        )
        restoration = empty_restoration(design_case(case), notes)
        return Security(case.settings.security, False, table, restoration, notes)


def hints_from(security: Security, case: Case) -> Hints:
    """Its switching, for a case with the same names."""
    branches = {name: row for row, name in enumerate(case.branches["branch"].tolist())}
    rows = {"branch": branches}
    rows["substation"] = {name: row for row, name in enumerate(case.buses["bus"].tolist())}
    found: dict[Outage, tuple[list[int], list[int]]] = {}
    steps = security.restoration.steps[["kind", "element", "action", "branch"]]
    for kind, element, action, branch in steps.to_numpy().tolist():
        if action in ("open", "close") and element in rows[kind] and branch in branches:
            hint = found.setdefault(Outage(kind, rows[kind][element]), ([], []))
            hint[action == "close"].append(branches[branch])
    return {
        outage: (np.array(opened, np.int64), np.array(closed, np.int64))
        for outage, (opened, closed) in found.items()
    }


def judge(
    case: Case, control: Control, hints: Hints | None
) -> tuple[Security, RuledOutages, Searched]:
    """Raises `InputError` unless the closed branches are radial and supply someone."""
    rule = rule_of(case, graph_of(case))
    with control.paused():  # the first use compiles the search
        outages = RuledOutages(case, rule)
        outages.restore(0, outages.is_tie, 1)
    notes = _flaws_of_normal_state(case)
    findings = {} if notes else _find_witnesses(outages, control, hints or {})
    known = {
        zone: outages.restored_by(zone, finding)
        for zone, finding in findings.items()
        if finding.is_secured
    }
    searched = search_zones(outages, control, known, _POLISH_PER_ROUND)

    secured = None if notes else _confirm(outages, searched, known)
    restoration = restoration_of(outages, searched)
    table = _table(outages, searched.results, restoration, secured, findings)
    is_secure = not notes and bool(table["secured"].all())
    return Security(rule.level, is_secure, table, restoration, notes), outages, searched


def _flaws_of_normal_state(case: Case) -> tuple[str, ...]:
    try:
        flows = Flows(last_stage(case))
    except InputError as error:
        return (f"Nothing is secure without a power flow: {error.problems[0]}",)
    broken = flows.figures["scenario"][flows.figures["violations"] > 0].tolist()
    for name in (flows.unsolved + broken)[:1]:
        flaw = flows.violations(name)[0] if name in flows else "The power flow has no solution."
        where = f' in scenario "{name}"' if name else ""
        return (f"The normal state is not valid{where}, so nothing is secure. {flaw}",)
    return ()


def _find_witnesses(outages: RuledOutages, control: Control, hints: Hints) -> dict[int, Finding]:
    """By zone, in rounds of growing effort. Zones come from the substation outwards, so that each
    can borrow from the witnesses before it."""
    inspector, findings = outages.inspector, {}
    by_zone = {inspector.zone_number(one): hints[one] for one in inspector.outages if one in hints}
    pending, nodes, reported_s = sorted(outages.of_zone), _FIRST_NODES, -_REPORT_EVERY_S
    while pending:
        for done, zone in enumerate(pending):
            if control.elapsed_s >= reported_s + _REPORT_EVERY_S:
                reported_s = control.elapsed_s
                message = f"Securing outage {done + 1:,} of {len(pending):,}"
                control.report("restoration", message=message)
            if not control.should_stop():
                findings[zone] = inspector.find(outages.of_zone[zone], nodes, by_zone.get(zone))
            elif zone in by_zone and zone not in findings:
                findings[zone] = inspector.find(outages.of_zone[zone], 1, by_zone[zone])
        if control.should_stop():
            break
        before, pending = len(pending), [zone for zone in pending if not findings[zone].is_proven]
        more = min(nodes * _GROWTH, _MAX_NODES, _NODES_PER_ROUND // max(len(pending), 1))
        if more < 2 * nodes and len(pending) == before:
            break
        nodes = more if more >= 2 * nodes else _FIRST_NODES
    return findings


def _confirm(outages: RuledOutages, searched: Searched, known: Mapping[int, Restored]) -> set[int]:
    """The zones with a witness. Where the best restoration is none, a known one takes its place."""
    confirmer, secured = Confirmer(outages, outages.case.settings.max_unserved_kw), set()
    for zone, outage in outages.of_zone.items():
        stake = outages.inspector.stake(outage)
        for restored in (searched.results[zone], known.get(zone)):
            if restored is not None and confirmer.holds(outages.zones[zone], stake, restored):
                searched.results[zone] = restored
                secured.add(zone)
                break
    return secured


def _table(
    outages: RuledOutages,
    results: list[Restored],
    restoration: Restoration,
    secured: set[int] | None,
    findings: Mapping[int, Finding],
) -> pd.DataFrame:
    """The level's outages lead the restoration's, in the same order."""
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

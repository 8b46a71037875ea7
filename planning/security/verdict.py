"""The verdict on a case: a confirmed witness for every outage, or what stands in the way."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from planning.case.futures import design_case, last_stage
from planning.case.model import Case
from planning.control import Control
from planning.errors import InputError
from planning.network.graph import graph_of
from planning.network.loops import OPEN_THEM
from planning.powerflow.flows import Flows
from planning.restoration.rounds import Searched, search_zones, with_progress
from planning.restoration.switching import Restored
from planning.restoration.tables import empty_restoration, restoration_of
from planning.security.confirmation import ROUNDING_KW, Confirmer
from planning.security.inspection import STANDARD, Finding, Hint, Outage
from planning.security.outages import RuledOutages
from planning.security.result import COLUMNS, Security
from planning.security.rule import rule_of
from planning.security.table import verdict_table

Hints = Mapping[Outage, Hint]
# Effort, in switch states. Outages without a witness yet share the nodes of each further round,
# which are few once some outage surely fails. A state takes longer in a larger network.
_FIRST_NODES, _MAX_NODES, _MAX_NODES_TIMES_BUSES = 300, 200_000, 20_000_000
_NODES_PER_ROUND, _NODES_PER_ROUND_IF_REFUTED = 600_000, 60_000
_GROWTH = 10
NO_LOAD = "There is no load, so no outage can do harm."
_POLISH_PER_ROUND = 30_000  # for restoring more, and in fewer operations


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
        design, table = design_case(case), pd.DataFrame(columns=list(COLUMNS)).astype(COLUMNS)
        is_idle = not ((design.buses["p_kw"] > 0).any() or _flaws_of_normal_state(case))
        notes = (NO_LOAD if is_idle else str(error.problems[0]),)
        restoration = empty_restoration(design, notes)
        return Security(case.settings.security, is_idle, table, restoration, notes)


def hints_from(security: Security, case: Case) -> Hints:
    """Its switching, for a case with the same names."""
    branches = {name: row for row, name in enumerate(case.branches["branch"].tolist())}
    rows = {"branch": branches}
    rows["substation"] = {name: row for row, name in enumerate(case.buses["bus"].tolist())}
    found: dict[Outage, tuple[list[int], list[int]]] = {
        Outage(kind, rows[kind][element]): ([], [])  # a witness may need no switching at all
        for kind, element in security.restoration.outages[["kind", "element"]].to_numpy().tolist()
        if element in rows[kind]
    }
    steps = security.restoration.steps[["kind", "element", "action", "branch"]]
    for kind, element, action, branch in steps.to_numpy().tolist():
        if action in ("open", "close") and element in rows[kind] and branch in branches:
            found[Outage(kind, rows[kind][element])][action == "close"].append(branches[branch])
    return {
        outage: (np.array(opened, np.int64), np.array(closed, np.int64))
        for outage, (opened, closed) in found.items()
    }


def judge(
    case: Case, control: Control, hints: Hints | None
) -> tuple[Security, RuledOutages, Searched]:
    """Raises `InputError` unless the closed branches are radial and supply someone."""
    rule = rule_of(case, graph_of(case))
    outages = RuledOutages(case, rule)
    notes = _flaws_of_normal_state(case)
    findings = {} if notes else _find_witnesses(outages, control, hints or {})
    known = {
        zone: outages.restored_by(zone, finding)
        for zone, finding in findings.items()
        if finding.is_secured
    }
    searched = search_zones(outages, control, known, _POLISH_PER_ROUND)

    secured = None if notes else _confirm(outages, searched, known, control)
    restoration = restoration_of(outages, searched)
    table = verdict_table(outages, searched.results, restoration, secured, findings)
    is_secure = not notes and bool(table["secured"].all())
    return Security(rule.level, is_secure, table, restoration, notes), outages, searched


def _flaws_of_normal_state(case: Case) -> tuple[str, ...]:
    try:
        flows = Flows(last_stage(case))
    except InputError as error:
        return (f"Nothing is secure without a power flow: {error.problems[0]}",)
    if flows.solver.looped:
        return (f"The normal state has closed loops, so nothing is secure. {OPEN_THEM}",)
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
    pending, nodes, is_last = sorted(outages.of_zone), _FIRST_NODES, False
    most = min(max(_MAX_NODES_TIMES_BUSES // outages.graph.bus_count, STANDARD), _MAX_NODES)
    while pending:
        for zone in with_progress(pending, control, "Securing outage"):
            if not control.should_stop():
                findings[zone] = inspector.find(outages.of_zone[zone], nodes, by_zone.get(zone))
            elif zone in by_zone and zone not in findings:
                findings[zone] = inspector.find(outages.of_zone[zone], 1, by_zone[zone])
        if is_last or control.should_stop():
            break
        pending = [zone for zone in pending if not findings[zone].is_proven]
        is_refuted = any(one.is_proven and not one.is_secured for one in findings.values())
        shared = _NODES_PER_ROUND_IF_REFUTED if is_refuted else _NODES_PER_ROUND
        more = min(nodes * _GROWTH, most, shared // max(len(pending), 1))
        is_last = more < 2 * nodes  # a short round, to borrow from the latest witnesses
        nodes = _FIRST_NODES if is_last else more
    return findings


def _confirm(
    outages: RuledOutages, searched: Searched, known: Mapping[int, Restored], control: Control
) -> set[int]:
    """The zones with a witness. Where the best restoration is none, a known one takes its place."""
    most_kw = outages.case.settings.max_unserved_kw
    confirmer, secured = Confirmer(outages, most_kw), set()
    for zone in with_progress(outages.of_zone, control, "Checking witness"):
        stake = outages.inspector.stake(outages.of_zone[zone])
        for restored in (searched.results[zone], known.get(zone)):
            if restored is None or stake[restored.dark].sum() > most_kw + ROUNDING_KW:
                continue  # by its own account; that spares a power flow
            if confirmer.holds(outages.zones[zone], stake, restored):
                searched.results[zone] = restored
                secured.add(zone)
                break
    return secured

"""The verdict under the N-1 rule, in words and tables. The exempt load always stands beside it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from planning.network.limits import emergency_limits
from planning.presentation.numbers import amount, counted
from planning.presentation.outages import limit_text, outage_name
from planning.security.result import Security
from planning.study.stages import stacked

Verdicts = Mapping[str, Security]  # by stage; the name is "" without stages

LEVELS = {"none": "None", "lines": "Any line may fail", "all": "Any line or substation may fail"}
RULE = {  # by setting
    "emergency_line_factor": "Emergency rating of lines",
    "emergency_substation_factor": "Emergency rating of substations",
    "emergency_v_min_pu": "Lowest voltage in an emergency",
    "emergency_v_max_pu": "Highest voltage in an emergency",
    "max_switching_operations": "Most switching operations per outage",
    "max_unserved_kw": "Load that an outage may leave out",
}
ONE_STAGE_NOTE = "It plans only the stage that fails, as if there were no other."
FAILURES = "Outages that fail"
_OUTAGES = {"lines": "line outage", "all": "line and substation outage"}
_REASONS = {
    "faulted zone": "no switch separates it from the fault",
    "no backup": "it is marked as needing no backup",
    "no route": "no allowed route could reach it",
}
_STEPS = {"isolate": "isolate at", "open": "open", "reclose": "reclose", "close": "close"}


class Statement(NamedTuple):
    """`tone` is "vacuous" where the rule holds only because all load is exempt."""

    tone: Literal["secure", "vacuous", "failed"]
    headline: str
    detail: str
    exempt: str
    notes: list[str]
    needs_routes: bool = False


def statement(verdicts: Verdicts) -> Statement:
    table, level = _table(verdicts), next(iter(verdicts.values())).level
    outages = counted(len(table), _OUTAGES[level])
    if len(verdicts) > 1:
        outages += f" of the {len(verdicts):,} stages"
    exempt = _exempt_sentence(table)
    notes = [
        f"Stage {stage}: {note}" if stage else note
        for stage, verdict in verdicts.items()
        for note in verdict.notes
    ]
    if not all(verdict.secure for verdict in verdicts.values()):
        return Statement("failed", *_failure(table, outages), exempt, notes)
    if table.empty:
        return Statement("vacuous", "Nothing needs backing up.", "", exempt, notes)
    if table["exempt_kw"].any() and np.allclose(table["exempt_kw"], table["cut_off_kw"]):
        detail = (
            f"All load that the {outages} cut off is exempt, so the rule holds, but asks nothing."
        )
        needs_routes = "no route" in _reasons(table)
        return Statement(
            "vacuous", "Nothing can be backed up.", detail, exempt, notes, needs_routes
        )
    detail = f"Each of the {outages} has a witness: switching that passed the AC check."
    if (operations := table["operations"].max()) > 1:
        detail += f" The longest takes {operations:,} operations."
    if level == "lines":
        detail += " Substation outages are not covered."
    if (worst_kw := table["unserved_kw"].max()) > 0:
        detail += f" As the rule allows, one may leave out up to {amount(worst_kw, 'kW')} more."
    return Statement("secure", "Secure.", detail, exempt, notes)


def brief(verdicts: Verdicts) -> str:
    """For a caption or a list."""
    said, table = statement(verdicts), _table(verdicts)
    if said.tone == "failed":
        secured = f": {table['secured'].sum():,} of {counted(len(table), 'outage')} secured"
        return said.headline.lower().removesuffix(".") + secured * bool(len(table))
    if said.tone == "vacuous":
        return "nothing can be backed up"
    worst_kw = table["exempt_kw"].max()
    exempt = f"up to {amount(worst_kw, 'kW')}" if worst_kw > 0 else "no load"
    return f"secure, with {exempt} exempt"


def rule_sentence(verdicts: Verdicts) -> str:
    settings = next(iter(verdicts.values())).restoration.case.settings
    limits, cap = emergency_limits(settings), settings.max_switching_operations
    operations = (
        "any number of operations" if cap is None else f"at most {counted(int(cap), 'operation')}"
    )
    left_out = amount(settings.max_unserved_kw, "kW") if settings.max_unserved_kw else "no load"
    return (
        f"The rule: lines to {100 * limits.line_share:g} % and substations to "
        f"{100 * limits.substation_share:g} % of their ratings, {limits.v_min_pu:g} to "
        f"{limits.v_max_pu:g} pu, {operations}, and {left_out} left out beyond what is exempt."
    )


def evidence(verdicts: Verdicts) -> dict[str, pd.DataFrame]:
    """The tables that go with the statement, by title; none is empty."""
    tables = {
        "Security by stage": _by_stage(verdicts),
        FAILURES: _failures(verdicts),
        "Exempt load": _exemptions(verdicts),
    }
    return {title: table for title, table in tables.items() if len(table)}


def _by_stage(verdicts: Verdicts) -> pd.DataFrame:
    """Empty without stages."""
    return pd.DataFrame(
        {
            "stage": stage,
            "secure": bool(verdict.secure),
            "outages": verdict.outages,
            "secured": verdict.secured,
            "exempt_kw": verdict.exempt_kw,
        }
        for stage, verdict in verdicts.items()
        if stage
    )


def _failures(verdicts: Verdicts) -> pd.DataFrame:
    """Worst first."""
    table = _worst_failures(_table(verdicts))
    return table.assign(
        held_back_by=list(map(limit_text, table["limit"], table["limit_at"])),
        finding=np.where(table["proven"], "proven to fail", "no switching found"),
    )[["stage", "outage", "cut_off_kw", "unserved_kw", "held_back_by", "finding"]]


def _exemptions(verdicts: Verdicts) -> pd.DataFrame:
    """The most first."""
    table = _table(verdicts).query("exempt_kw > 0").rename(columns={"exempt_reason": "reason"})
    table = table.sort_values("exempt_kw", ascending=False, kind="stable")
    return table[["stage", "outage", "cut_off_kw", "exempt_kw", "reason"]]


def witnesses(verdicts: Verdicts) -> pd.DataFrame:
    """A row for each outage that is secured, with its steps in one text."""
    tables = {}
    for stage, verdict in verdicts.items():
        steps: dict[tuple[str, str], list[str]] = {}
        for step in verdict.restoration.steps.itertuples():
            words = f"{_STEPS[str(step.action)]} {step.branch}"
            steps.setdefault((str(step.kind), str(step.element)), []).append(words)
        table = _named(verdict.table[verdict.table["secured"]])
        keys = zip(table["kind"], table["element"], strict=True)
        tables[stage] = table.assign(switching=["; ".join(steps.get(k, ["none"])) for k in keys])
    return stacked(tables, "stage")[["stage", "outage", "cut_off_kw", "exempt_kw", "switching"]]


def outage_sentence(outage: Mapping[Hashable, Any]) -> tuple[str, str]:
    """The headline and the rest, for a row of `Security.table`."""
    exempt = ""
    if outage["exempt_kw"] > 0:
        exempt = f" Exempt: {amount(outage['exempt_kw'], 'kW')} ({outage['exempt_reason']})."
    if outage["secured"]:
        if outage["unserved_kw"] > 0:
            exempt += f" Left out as the rule allows: {amount(outage['unserved_kw'], 'kW')}."
        return "Secured.", f"These steps passed the AC check.{exempt}"
    finding = "No switching meets the rule: this is proven."
    if outage["limit"] == "normal state":
        return "Not secured.", f"The normal state is not valid.{exempt}"
    if not outage["proven"]:
        finding = "No switching that meets the rule was found, though one may exist."
    binds = limit_text(outage["limit"], outage["limit_at"])
    return "Not secured.", f"{f'Held back by: {binds}. ' if binds else ''}{finding}{exempt}"


def _named(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(outage=list(map(outage_name, table["kind"], table["element"])))


def _table(verdicts: Verdicts) -> pd.DataFrame:
    tables = {
        stage: each.table.assign(is_judged=not each.notes) for stage, each in verdicts.items()
    }
    return _named(stacked(tables, "stage"))


def _worst_failures(table: pd.DataFrame) -> pd.DataFrame:
    """Where the normal state is not valid, the notes say so, and no outage is to blame."""
    failed = table[~table["secured"] & table["is_judged"]]
    return failed.sort_values("unserved_kw", ascending=False, kind="stable")


def _failure(table: pd.DataFrame, outages: str) -> tuple[str, str]:
    """Without one proven failure, nobody knows that the network is not secure."""
    failed = _worst_failures(table)
    if failed.empty:
        return "Not secure.", ""
    proven, worst = int(failed["proven"].sum()), failed.iloc[0]
    unproven = len(failed) - proven
    detail = f"No switching meets the rule in {len(failed):,} of the {outages}"
    if not proven:
        detail = f"No switching that meets the rule was found in {unproven:,} of the {outages}, "
        detail += "though some may exist."
    elif unproven:
        detail += f": that is proven for {proven:,}, and for {unproven:,} none was found."
    else:
        detail += ": that is proven."
    if worst["unserved_kw"] > 0:
        stage = f" in stage {worst['stage']}" if worst["stage"] else ""
        detail += (
            f" The worst, {worst['outage']}{stage}, leaves out {amount(worst['unserved_kw'], 'kW')}"
            f" ({limit_text(worst['limit'], worst['limit_at'])})."
        )
    return "Not secure." if proven else "Not shown to be secure.", detail


def _reasons(table: pd.DataFrame) -> list[str]:
    return [reason for reason in _REASONS if table["exempt_reason"].str.contains(reason).any()]


def _exempt_sentence(table: pd.DataFrame) -> str:
    exempt_kw = table["exempt_kw"][table["exempt_kw"] > 0]
    if exempt_kw.empty:
        return "No load is exempt." if len(table) else ""
    load = amount(exempt_kw.max(), "kW")
    if len(exempt_kw) > 1:
        load = f"up to {load} ({amount(exempt_kw.sum(), 'kW')} summed over them)"
    reasons = ", or ".join(_REASONS[reason] for reason in _reasons(table))
    return (
        f"Exempt: in {counted(len(exempt_kw), 'outage')}, {load} may wait for the repair, "
        f"because {reasons}."
    )

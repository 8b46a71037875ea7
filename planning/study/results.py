"""A study's results as plain data and as tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from planning.case.futures import design_state, stage_columns
from planning.case.model import Case
from planning.case.schema import BRANCHES, BUSES, Table
from planning.errors import Problem
from planning.investments.prices import assumed_prices
from planning.network.loops import Loop
from planning.plan import Plan
from planning.powerflow.result import FLOW_FIGURES
from planning.reliability import Reliability
from planning.restoration import Restoration
from planning.security.result import Security
from planning.study.assessment import Assessment
from planning.study.assumptions import assumed_frequency_hz, behind_flow, behind_plan, behind_ties
from planning.study.cells import json_number
from planning.study.mesh_results import mesh_section, mesh_tables, within_limits_section
from planning.study.next_plans import alternatives_section, alternatives_table, shared_works
from planning.study.opening import Opening
from planning.study.proposal import Proposal
from planning.study.proposal_results import PROPOSAL_TABLES, proposal_section, proposal_tables
from planning.study.record import Study
from planning.study.scenarios import (
    are_many,
    flows_in_full,
    scenario_figures,
    violations_by_scenario,
)
from planning.study.stages import (
    savings,
    spending,
    stacked,
    stage_flows,
    stage_switching,
)
from planning.study.verdicts import is_closest
from planning.study.why_results import why_section, why_tables
from planning.tables.rounding import tidied
from planning.ties import METHODS, Mesh, digits

FORMAT = 1
TABLE_NAMES = (
    "bill_of_works",
    "branch_states",
    "expansion_convergence",
    "spending",
    "stage_switching",
    "stage_flows",
    "opened_lines",
    "loops",
    "unsupplied_buses",
    "substations",
    "bus_voltages",
    "branch_flows",
    "scenario_flows",
    "scenario_substations",
    "scenario_bus_voltages",
    "scenario_branch_flows",
    "hosting_capacity",
    "mesh_comparison",
    "mesh_convergence",
    "mesh_growth",
    "mesh_by_ties",
    "mesh_runs",
    "tie_differences",
    "tie_sizes",
    "reliability_buses",
    "reliability_feeders",
    "reliability_branches",
    "restoration_outages",
    "restoration_steps",
    "restoration_ties",
    "security_outages",
    "stage_security_outages",
    "stage_restoration_steps",
    "security_price",
    "security_works",
    "sweep_runs",  # not the names that `sweep --out` writes: both may share a folder
    "sweep_plan_works",
    "alternatives",
    "alternative_works",
    "why",
    "why_violations",
    "why_changes",
    *PROPOSAL_TABLES,
    *(f"ties_{method}" for method in METHODS),
)
_PLAN_FIGURES = (
    "total_cost",
    "substation_cost",
    "branch_cost",
    "loss_cost",
    "switching_cost",
    "tie_cost",
    "bound",
    "gap",
    "seconds",
    "first_plan_seconds",
)
_INDICES = ("saifi", "saidi_hours", "caidi_hours", "asai", "ens_mwh")


def summary(study: Study) -> dict[str, Any]:
    """The content of summary.json. Counts are strings of digits; what is unknown is None."""
    sections: dict[str, Any] = {"format": FORMAT}
    if study.opening:
        sections["open_loops"] = _opening_section(study.opening)
    if plan := study.plan:
        figures = {name: json_number(getattr(plan, name)) for name in _PLAN_FIGURES}
        sections["expansion"] = {
            "status": plan.status,
            **figures,
            "engine": plan.engine,
            **({"solver": plan.solver} if plan.solver else {}),
            **({"added_constraints": list(added)} if (added := plan.added_constraints) else {}),
            "switchings": int(plan.switchings),
            **_assumed_prices(plan.original),
            **_assumed_frequency(plan.case),
            **_in_words(behind_plan(plan.original, plan.case)),
        }
        if is_closest(plan):
            sections["expansion"] |= {"status": "not_secure", "bound": None, "gap": None}
        if plan.stages:
            sections["expansion"] |= _stages_section(plan)
        if plan.alternatives:
            sections["expansion"]["alternatives"] = alternatives_section(plan)
        if plan.notes:
            sections["expansion"]["notes"] = list(plan.notes)
    if study.proposal:
        sections["proposal"] = _proposal_section(study.proposal)
    if study.whys:
        sections["why"] = why_section(study.whys[-1])
    if study.assessment:
        sections["network"] = _network_section(study.assessment)
    if study.meshes:
        assumed = _assumed_prices(study.base)
        sections["mesh"] = {
            name: mesh_section(mesh) | assumed | _in_words(behind_ties(mesh))
            for name, mesh in study.meshes.items()
        }
    if study.assessment and (reliability := study.assessment.reliability):
        sections["reliability"] = _reliability_section(reliability)
    if study.assessment and (restoration := study.assessment.restoration):
        sections["restoration"] = _restoration_section(restoration)
    if study.security:
        sections["security"] = _security_section(study)
    if sweep := study.sweep:
        counts = {"runs": len(sweep.runs), "plans": len(sweep.plans)}
        sections["sweep"] = {"varied": list(sweep.varied), **counts}
    if study.stopped:
        sections["stopped"] = list(study.stopped)
    tidy: dict[str, Any] = tidied(sections)
    return tidy


def result_tables(study: Study, by_scenario: bool = True) -> dict[str, pd.DataFrame]:
    """Each table that the study has, by name. The case's unknown columns follow the results.

    `by_scenario` adds each scenario's power flow in full; of very many, the critical ones'.
    """
    buses = _unknown(study.case.buses, BUSES).drop(columns=stage_columns(study.case))
    branches = _unknown(study.case.branches, BRANCHES)
    tables = {}
    if plan := study.plan:
        tables["bill_of_works"] = plan.works
        tables["branch_states"] = _joined(plan.branches, branches)
        tables["expansion_convergence"] = plan.history
        if plan.stages:
            tables["spending"] = spending(plan)
            tables["stage_switching"] = stage_switching(plan)
            tables["stage_flows"] = stage_flows(plan)
        if plan.alternatives:
            tables["alternatives"] = alternatives_table(plan)
            tables["alternative_works"] = shared_works(plan)
    if study.proposal:
        tables |= proposal_tables(study.proposal, study.plan)
    tables |= why_tables(study.whys)
    if study.opening:
        tables["opened_lines"] = _joined(study.opening.opened, branches)
    if study.assessment and study.assessment.loops:
        tables["loops"] = _joined(loop_table(study.assessment.loops), branches)
    if study.assessment and len(study.assessment.unsupplied):
        tables["unsupplied_buses"] = _joined(study.assessment.unsupplied, buses)
    if flow := study.flow:
        tables["substations"] = _joined(flow.substations, buses)
        tables["bus_voltages"] = _joined(flow.buses, buses)
        tables["branch_flows"] = _joined(flow.branches, branches)
    if flows := study.flows:
        tables["scenario_flows"] = scenario_figures(flows)
    if by_scenario and (flows := flows_in_full(study.flows)):
        parts = {"substations": "substations", "bus_voltages": "buses", "branch_flows": "branches"}
        for title, part in parts.items():
            each = {name: getattr(flow, part) for name, flow in flows.items()}
            tables[f"scenario_{title}"] = stacked(each, "scenario")
    if study.assessment and study.assessment.hosting is not None:
        tables["hosting_capacity"] = _joined(study.assessment.hosting, buses)
    if meshes := study.meshes:
        tables |= mesh_tables(meshes)
        tables |= {f"ties_{name}": _joined(mesh.ties, branches) for name, mesh in meshes.items()}
        if len(meshes) > 1:
            tables["tie_differences"] = tie_differences(meshes)
    if study.tie_sizes is not None:
        tables["tie_sizes"] = _joined(study.tie_sizes, branches)
    if study.assessment and (reliability := study.assessment.reliability):
        tables["reliability_buses"] = _joined(reliability.buses, buses)
        tables["reliability_feeders"] = reliability.feeders
        tables["reliability_branches"] = _joined(reliability.branches, branches)
    if study.assessment and (restoration := study.assessment.restoration):
        tables["restoration_outages"] = restoration.outages
        tables["restoration_steps"] = restoration.steps
        tables["restoration_ties"] = _joined(restoration.ties, branches)
    if study.sweep:
        tables |= {"sweep_runs": study.sweep.runs, "sweep_plan_works": study.sweep.works}
    return tables | _security_tables(study)


def loop_table(loops: Sequence[Loop]) -> pd.DataFrame:
    """A row for each line of each loop, in the order of a walk round it."""
    rows = [
        (number, loop.kind, *line)
        for number, loop in enumerate(loops, 1)
        for line in zip(loop.branches, loop.buses, loop.buses[1:], strict=False)
    ]
    return pd.DataFrame(rows, columns=["loop", "kind", "branch", "from_bus", "to_bus"])


def tie_differences(meshes: Mapping[str, Mesh]) -> pd.DataFrame:
    """The ties that some methods chose and others did not, with a column per method."""
    ties = pd.concat([mesh.ties for mesh in meshes.values()]).drop_duplicates("branch")
    chosen = {method: ties["branch"].isin(mesh.ties["branch"]) for method, mesh in meshes.items()}
    choices = ties.drop(columns="existing").assign(**chosen)
    return choices[~choices[list(meshes)].all(axis="columns")].reset_index(drop=True)


def _security_tables(study: Study) -> dict[str, pd.DataFrame]:
    if not (verdict := study.security):
        return {}
    tables = {"security_outages": verdict.table, "restoration_steps": verdict.restoration.steps}
    if "" not in (verdicts := study.verdicts):
        outages = {stage: each.table for stage, each in verdicts.items()}
        steps = {stage: each.restoration.steps for stage, each in verdicts.items()}
        tables["stage_security_outages"] = stacked(outages, "stage")
        tables["stage_restoration_steps"] = stacked(steps, "stage")
    if price := study.security_price:
        tables |= {"security_price": price.plans, "security_works": price.works}
    return tables


def _security_section(study: Study) -> dict[str, Any]:
    section = _verdicts_section(study.verdicts)
    if price := study.security_price:
        plans = price.plans.set_index("plan")
        section["price"] = plans.astype(object).where(plans.notna(), None).to_dict("index")
    return section


def _verdicts_section(verdicts: Mapping[str, Security]) -> dict[str, Any]:
    """With stages, the figures are those of the last, and `secure` is true only if all are."""
    *_, last = verdicts.values()
    section = {"level": last.level, **_verdict_figures(last)}
    if "" not in verdicts:
        section["secure"] = all(verdict.secure for verdict in verdicts.values())
        section["stages"] = {stage: _verdict_figures(each) for stage, each in verdicts.items()}
    return section


def _proposal_section(proposal: Proposal) -> dict[str, Any]:
    section, flow = proposal_section(proposal), proposal.flow
    section |= {name: json_number(getattr(flow, name)) if flow else None for name in FLOW_FIGURES}
    if proposal.reliability:
        section["reliability"] = _reliability_section(proposal.reliability)
    if proposal.restoration:
        section["restoration"] = _restoration_section(proposal.restoration)
    if proposal.security:
        section["security"] = _verdicts_section(proposal.verdicts)
    assumed = behind_plan(proposal.original, proposal.case)
    return section | _assumed_prices(proposal.original) | _in_words(assumed)


def _verdict_figures(verdict: Security) -> dict[str, Any]:
    names = ("outages", "secured", "exempt", "exempt_kw")
    figures = {name: getattr(verdict, name) for name in names}
    return {"secure": bool(verdict.secure), **figures, "notes": list(verdict.notes)}


def _opening_section(opening: Opening) -> dict[str, Any]:
    figures = ("losses_before_kw", "losses_after_kw", "bound_kw")
    return {
        "opened": opening.opened["branch"].tolist(),
        **{name: json_number(getattr(opening, name)) for name in figures},
        "proven": opening.proven,
        "broken": list(opening.broken),
        "is_infeasible": opening.is_infeasible,
        **_in_words(behind_flow(opening.case)),
    }


def _stages_section(plan: Plan) -> dict[str, Any]:
    return {
        "stages": spending(plan).to_dict("records"),
        "baselines": {name: json_number(cost) for name, cost in plan.baselines.items()},
        "savings": {name: json_number(saved) for name, saved in savings(plan).items()},
    }


def _network_section(assessment: Assessment) -> dict[str, Any]:
    flow = assessment.flow
    section: dict[str, Any] = {
        "topologies": digits(assessment.topologies),
        **{name: json_number(getattr(flow, name)) if flow else None for name in FLOW_FIGURES},
        "violations": assessment.listed_violations if flow or assessment.flows else None,
        "notes": list(assessment.notes),
        "within_limits": within_limits_section(assessment.within_limits),
    }
    if state := design_state(assessment.case):
        section["state"] = state
    if assessment.loops:
        section["loops"] = [
            {"kind": loop.kind, "branches": list(loop.branches), "buses": list(loop.buses)}
            for loop in assessment.loops
        ]
    if len(assessment.unsupplied):
        section["unsupplied_buses"] = assessment.unsupplied["bus"].tolist()
    if flows := assessment.flows:
        listed = violations_by_scenario(flows)
        section["scenarios"] = {
            scenario: {
                **{
                    name: json_number(figure)
                    for name, figure in zip(FLOW_FIGURES, row, strict=True)
                },
                "violations": list(map(str, listed[scenario])) if scenario in listed else None,
            }
            for scenario, *row, _ in scenario_figures(flows).itertuples(index=False)
        }
        if are_many(flows):
            section["scenarios_in_full"] = list(flows_in_full(flows))
            section["violation_count"] = assessment.violation_count
    return section | _assumed_frequency(assessment.case) | _in_words(behind_flow(assessment.case))


def _in_words(assumptions: Sequence[Problem]) -> dict[str, list[str]]:
    return {"assumptions": list(map(str, assumptions))} if assumptions else {}


def _assumed_frequency(case: Case) -> dict[str, float]:
    frequency_hz = assumed_frequency_hz(case)
    return {} if frequency_hz is None else {"assumed_frequency_hz": frequency_hz}


def _assumed_prices(case: Case) -> dict[str, Any]:
    found = {kind: list(names) for kind, names in assumed_prices(case).items()}
    return {"assumed_prices": found} if found else {}


def _reliability_section(reliability: Reliability) -> dict[str, Any]:
    return {
        **{name: json_number(getattr(reliability, name)) for name in _INDICES},
        "assumptions": list(reliability.assumptions),
    }


def _restoration_section(restoration: Restoration) -> dict[str, Any]:
    return {
        "outages": len(restoration.outages),
        "fully_restored": restoration.fully_restored,
        "unserved_kw": restoration.unserved_kw,
        "worst_unserved_kw": restoration.worst_unserved_kw,
        "proven": restoration.proven,
        "limits_checked": restoration.limits_checked,
        "notes": list(restoration.notes),
    }


def _unknown(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """The columns outside the schema, indexed by the table's identifier."""
    identifier, *others = table.column_names
    return frame.drop(columns=others).set_index(identifier)


def _joined(results: pd.DataFrame, unknown: pd.DataFrame) -> pd.DataFrame:
    if unknown.columns.empty:
        return results
    namesakes = {name: f"{name}_input" for name in unknown.columns if name in results.columns}
    return results.join(unknown.rename(columns=namesakes), on=str(unknown.index.name))

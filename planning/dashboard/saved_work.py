"""From a workspace to a study, and from a study back to the pages."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd

from planning.case.text import case_tables
from planning.dashboard.draft import Draft
from planning.dashboard.mesh_state import MAX_SEED, MAX_TIME_S, MeshOptions, MeshRun
from planning.dashboard.sources import Sources
from planning.dashboard.state import Workspace
from planning.presentation.ties import method_name
from planning.study import Study
from planning.study.variants import Assessed, TieWorth, Variant
from planning.study.verdicts import is_for_one_stage
from planning.ties import PARAMETERS, best_mesh
from planning.ties.request import MAX_RUNS

_TIE_OPTIONS: tuple[str, ...]
_TIE_OPTIONS = ("ties", "existing_ties", "tie_seed", "tie_time_limit", "runs", "each_count")
_TIE_OPTIONS += tuple(PARAMETERS)


def current_studies(workspace: Workspace) -> list[Study]:
    """The case with its up-to-date results.

    A plan, and ties that were chosen without it, are two networks and so make two studies.
    """
    case, plan, meshes = workspace.case, workspace.fresh_plan, workspace.fresh_meshes
    if case is None:
        return []
    planned = Study(case, plan, options=workspace.expansion.options if plan else {})
    planned = replace(planned, opening=workspace.fresh_opening)
    if plan:
        own_case = plan.original if is_for_one_stage(plan, case) else case
        planned = replace(planned, case=own_case, security_price=workspace.fresh_price)
    if not meshes:
        return [_with_reliability(planned, workspace)]
    base = planned if workspace.plan_meshes else Study(case)
    meshed = replace(base, meshes=meshes, options={**base.options, **workspace.mesh.options})
    meshed = _with_reliability(meshed, workspace)
    return [planned, meshed] if plan and not workspace.plan_meshes else [meshed]


def has_stale_results(workspace: Workspace) -> bool:
    return (
        (workspace.expansion.result is not None and workspace.fresh_plan is None)
        or (
            workspace.price.result is not None
            and workspace.is_priceable
            and not workspace.fresh_price
        )
        or (workspace.mesh.result is not None and not workspace.is_mesh_fresh)
        or (workspace.reliability.result is not None and not _assessed(workspace))
    )


def reopen(workspace: Workspace, study: Study) -> None:
    """Put the study's case and results on the pages, as if they had just been computed."""
    workspace.open(Draft(study.case.name, Sources(case_tables(study.case))))
    _restore_options(workspace, study)
    if study.opening:
        workspace.keep_opening(study.opening)
    if study.plan:
        own = {name: value for name, value in study.options.items() if name not in _TIE_OPTIONS}
        workspace.expansion.adopt(study.plan, workspace.case_inputs, own)
    if study.security_price:
        workspace.price.adopt(study.security_price, workspace.price_inputs)
    if study.meshes:
        own = {name: value for name, value in study.options.items() if name in _TIE_OPTIONS}
        inputs = workspace.plan_inputs if study.plan else workspace.case_inputs
        run = MeshRun(replace(workspace.mesh_options), inputs, workspace.fingerprint)
        workspace.mesh.adopt(dict(study.meshes), inputs, own, run.question)
        workspace.started_mesh = workspace.finished_mesh = run
        workspace.follow_ups.begun.add("each_count")  # a study opens without a search
    if assessed := list(study.alternatives) or _final_network(study):
        level = verdict.level if (verdict := assessed[0].assessment.security) else "none"
        workspace.reliability.adopt(assessed, workspace.reliability_inputs, question=level)
        if level != study.case.settings.security:
            workspace.reliability_options.security = level
    if worth := study.tie_worth or _sizes_alone(study):
        workspace.worth.adopt(worth, workspace.reliability_inputs)


def _assessed(workspace: Workspace) -> list[Assessed]:
    is_fresh = workspace.reliability.inputs == workspace.reliability_inputs
    return (workspace.reliability.result or []) if is_fresh else []


def _with_reliability(study: Study, workspace: Workspace) -> Study:
    if not (assessed := _assessed(workspace)):
        return study
    if study.meshes:
        best = best_mesh(study.meshes).method
        final = [found for found in assessed if best in found.network.methods]
    else:  # a run that was stopped may not have come to the network with its built ties
        decisions = study.network.branches["decision"]
        final = [f for f in assessed if f.network.case.branches["decision"].equals(decisions)]
    worth = workspace.worth.result if workspace.has_matching_worth else None
    return replace(
        study,
        assessment=final[0].assessment if final else None,
        tie_sizes=worth.sizes if worth else None,
        alternatives=tuple(assessed),
        tie_worth=worth,
    )


def _final_network(study: Study) -> list[Assessed]:
    if study.assessment is None:
        return []
    network = Variant("As saved", study.network)
    if study.meshes:
        best = best_mesh(study.meshes)
        network = Variant(method_name(best.method), best.case, (best.method,), best.cost)
    return [Assessed(network, study.assessment)]


def _sizes_alone(study: Study) -> TieWorth | None:
    if study.tie_sizes is None or not study.meshes:
        return None
    method, currency = best_mesh(study.meshes).method, study.case.settings.currency
    return TieWorth(pd.DataFrame(), study.tie_sizes, method, None, currency)


def _restore_options(workspace: Workspace, study: Study) -> None:
    def number(name: str, present: Any, least: float, most: float) -> Any:
        saved = study.options.get(name)
        fits = isinstance(saved, int | float) and least <= saved <= most
        return type(present)(saved) if fits else present

    expansion, mesh = workspace.expansion_options, workspace.mesh_options
    if study.plan:
        expansion.time_limit_s = number("time_limit", expansion.time_limit_s, 1, MAX_TIME_S)
        expansion.gap = number("gap", expansion.gap, 0, 0.5)
        expansion.seed = number("seed", expansion.seed, 0, MAX_SEED)
        expansion.engine = "misocp" if study.options.get("engine") == "misocp" else "auto"
    if study.meshes:
        best = best_mesh(study.meshes)
        mesh.objective, mesh.methods = best.objective, list(study.meshes)
        mesh.budget = None if best.budget is None else float(best.budget)
        is_uncapped = best.budget is not None and study.options.get("ties") is None
        mesh.ties = None if is_uncapped else number("ties", len(best.ties), 0, MAX_SEED)
        chose = study.options.get("existing_ties") == "choose" or best.ties["existing"].any()
        mesh.existing_ties = "choose" if chose else "keep"
        mesh.time_limit_s = number("tie_time_limit", mesh.time_limit_s, 1, MAX_TIME_S)
        mesh.seed = number("tie_seed", mesh.seed, 0, MAX_SEED)
        _restore_searches(mesh, study)


def _restore_searches(options: MeshOptions, study: Study) -> None:
    """From the meshes too, since a study that was put together in a script records no options."""
    meshes = study.meshes.values()
    seeds = [mesh.runs["seed"].tolist() for mesh in meshes if mesh.runs is not None]
    asked = study.options.get("runs")
    runs = asked if isinstance(asked, int) else max(map(len, seeds), default=1)
    options.runs = min(max(runs, 1), MAX_RUNS)
    firsts = [each[0] for each in seeds] or [m.seed for m in meshes if m.seed is not None]
    if firsts and 0 <= firsts[0] <= MAX_SEED:
        options.seed = firsts[0]
    used = {f"{m.method}.{name}": value for m in meshes for name, value in m.parameters.items()}
    options.parameters = {
        key: used[key]
        for key, parameter in PARAMETERS.items()
        if parameter.least <= used.get(key, -1) <= parameter.most
        and used[key] != parameter.default_for(options.objective)
    }

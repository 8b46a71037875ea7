"""Mesh: which ties the methods chose and where they differ, then how each came to its own."""

from __future__ import annotations

from functools import partial

import streamlit as st

from planning.dashboard.downloads import show_result_tables, tabs_of
from planning.dashboard.gates import has_valid_case
from planning.dashboard.mesh.answer_view import show_answer
from planning.dashboard.mesh.by_ties_view import begin_if_cheap, show_by_ties
from planning.dashboard.mesh.controls import show_controls
from planning.dashboard.mesh.methods_view import show_methods
from planning.dashboard.progress import show_run
from planning.dashboard.widgets import show_figures
from planning.dashboard.work.studies import study_behind
from planning.dashboard.work.workspace import Workspace
from planning.jobs.job import Job
from planning.presentation.moves import count_from_log10
from planning.presentation.numbers import amount
from planning.presentation.ties import LOSSES, method_name
from planning.study import result_tables
from planning.ties import METHODS, Mesh
from planning.ties.result import LOSS_COLUMNS

_TABLES = {
    "tie_differences": "Where they differ",
    "mesh_comparison": "Comparison",
    "mesh_by_ties": "By number of ties",
    "mesh_runs": "Seeds",
    "mesh_growth": "Final ties, one by one",
    "mesh_convergence": "Best so far",
}


def render(workspace: Workspace) -> None:
    st.title("Mesh", anchor=False)
    analysis = workspace.mesh
    with st.container():
        if workspace.expansion.job is not None:
            show_run(workspace.expansion, lambda _: _await_plan())
    with st.container():
        is_new = analysis.job is None and analysis.result is None and analysis.failure is None
        if has_valid_case(workspace) and show_controls(workspace) and is_new:
            st.info(
                "A tie is a line that is normally open. Each method looks for the ties that "
                "give the most radial topologies: ways to switch the network and still feed "
                "every bus. Change the objective to choose them for reliability instead.",
                icon=":material/info:",
            )
        show_run(analysis, partial(_live, objective=workspace.mesh_options.objective))
    if analysis.result is not None and analysis.job is None:
        _results(workspace, analysis.result)


def _await_plan() -> None:
    st.caption("The expansion is still running. Wait for its plan, or stop it to use the best yet.")


def _live(job: Job[dict[str, Mesh]], objective: str) -> None:
    reports = [report for report in job.progress[:] if report.task in METHODS]
    latest = {report.task: report for report in reports if report.best is not None}
    if objective in LOSS_COLUMNS:
        name, unit = LOSSES[LOSS_COLUMNS[objective]]
        show_figures(
            [
                (f"{method_name(method)}: {name.lower()} so far", amount(report.best, unit))
                for method, report in latest.items()
                if report.best is not None
            ]
        )
        return
    figures = [
        (f"{method_name(method)}: topologies so far", count_from_log10(report.best))
        for method, report in latest.items()
        if report.best is not None
    ]
    exact = next((name for name in latest if METHODS[name].is_exact), None)
    bound = latest[exact].bound if exact else None
    show_figures(figures if bound is None else [*figures, ("Upper bound", count_from_log10(bound))])
    if exact:
        st.caption(
            f"{method_name(exact)} is checking whether better ties exist, for up to "
            f"{job.time_limit_s:g} s. Stop keeps the ties and the bound."
        )


def _results(workspace: Workspace, meshes: dict[str, Mesh]) -> None:
    begin_if_cheap(workspace, meshes)
    show_answer(workspace, meshes)
    with st.container():
        show_by_ties(workspace, meshes)
    show_methods(workspace, meshes)
    titles = {f"ties_{method}": f"{method_name(method)} ties" for method in meshes} | _TABLES
    study = study_behind(workspace, workspace.mesh)
    show_result_tables(study, tabs_of(result_tables(study, by_scenario=False), titles))

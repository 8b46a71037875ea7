"""Mesh: each method's ties side by side, where they differ, and what more ties bring."""

from __future__ import annotations

from collections.abc import Collection
from decimal import Decimal
from functools import partial

import streamlit as st

from planning.charts.mesh import ties_figure
from planning.charts.methods import (
    convergence_figure,
    ends_close_together,
    growth_cost_figure,
    growth_figure,
)
from planning.charts.style import method_colour
from planning.dashboard.assumed import show_assumptions
from planning.dashboard.downloads import show_result_tables
from planning.dashboard.gates import has_valid_case
from planning.dashboard.mesh.controls import show_controls
from planning.dashboard.progress import show_run
from planning.dashboard.router import EXPANSION, RELIABILITY
from planning.dashboard.saved_work import current_studies
from planning.dashboard.state import Workspace
from planning.dashboard.text import literal, money
from planning.dashboard.widgets import (
    show_chart,
    show_figures,
    show_heading,
    show_table,
)
from planning.jobs.job import Job
from planning.presentation import ties
from planning.presentation.numbers import amount, count, counted, duration
from planning.presentation.ties import LOSSES, method_name
from planning.study import Study
from planning.study.assumptions import behind_ties
from planning.study.results import tie_differences
from planning.ties import METHODS, Mesh, best_mesh
from planning.ties.result import LOSS_COLUMNS

_TABLES = {
    "mesh_comparison": "Comparison",
    "mesh_growth": "Tie by tie",
    "mesh_convergence": "Convergence",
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
        show_run(analysis, partial(_live, objective=workspace.started_mesh.objective))
    if analysis.result is not None and analysis.job is None:
        _results(workspace, analysis.result)


def _await_plan() -> None:
    st.caption("The expansion is still running. Wait for its plan, or stop it to use the best yet.")


def _live(job: Job[dict[str, Mesh]], objective: str) -> None:
    latest = {report.task: report for report in job.progress[:]}
    if objective in LOSS_COLUMNS:
        name, unit = LOSSES[LOSS_COLUMNS[objective]]
        show_figures(
            [
                (f"{method_name(method)}: {name.lower()} so far", amount(abs(report.best), unit))
                for method, report in latest.items()
                if report.best is not None
            ]
        )
        return
    figures = [
        (f"{method_name(method)}: topologies so far", _power_of_ten(report.best))
        for method, report in latest.items()
        if report.best is not None
    ]
    exact = next((name for name in latest if name in METHODS and METHODS[name].is_exact), None)
    bound = latest[exact].bound if exact else None
    show_figures(figures if bound is None else [*figures, ("Upper bound", _power_of_ten(bound))])
    if exact:
        st.caption(
            f"{method_name(exact)} is checking whether better ties exist, for up to "
            f"{job.time_limit_s:g} s. Stop keeps the ties and the bound."
        )


def _power_of_ten(exponent: float) -> str:
    return count(round(Decimal(10) ** Decimal(exponent)))


def _results(workspace: Workspace, meshes: dict[str, Mesh]) -> None:
    best = best_mesh(meshes)
    currency = best.case.settings.currency
    disputed = tie_differences(meshes)
    with st.container():
        if not workspace.is_mesh_fresh:
            st.warning(
                "The case or the plan has changed since these ties were chosen. Choose them again.",
                icon=":material/history:",
            )
        elif best.objective in LOSS_COLUMNS and not workspace.has_mesh_failure_data:
            st.warning(
                "The failure data has changed since these ties were chosen. Choose them again.",
                icon=":material/history:",
            )
        _verdict(meshes, best, workspace.mesh.was_stopped)
        if idle := _idle_sentence(workspace, best):
            st.warning(literal(idle), icon=":material/power_off:")
        show_assumptions(behind_ties(best))
        with st.container(horizontal=True):
            if idle and best.case.settings.security == "none":
                _lead_to_security(workspace)
            if st.button("Next: see what the ties are worth", icon=":material/arrow_forward:"):
                st.switch_page(RELIABILITY)
    for column, mesh in zip(st.columns(len(meshes), border=True), meshes.values(), strict=True):
        with column:
            _method(mesh, best, set(disputed["branch"]))
    for note in ties.method_notes(meshes):
        st.caption(literal(note))
    if len(meshes) > 1:
        st.subheader("Where the methods differ", anchor=False)
        if disputed.empty:
            st.markdown("Nowhere: they chose the same ties.")
        else:
            show_table(disputed, "tie_differences.csv", currency)
    _charts(meshes, currency)
    plan = workspace.fresh_plan if workspace.plan_meshes else None
    titles = {f"ties_{method}": f"{method_name(method)} ties" for method in meshes} | _TABLES
    show_result_tables(Study(plan.original if plan else best.case, plan, meshes), titles)


def _verdict(meshes: dict[str, Mesh], best: Mesh, was_stopped: bool) -> None:
    text = f"**{ties.gain_phrase(best)}** {literal(ties.price_and_proof(meshes))}"
    if best.bound is not None and not best.proven:
        text += " A longer time limit, under Options, brings that bound down."
    if (
        best.objective == "topologies"
        and (before := Decimal(best.growth["topologies"].iloc[0])) > 1
    ):
        text += f" The open lines already built give {count(int(before))} alone."
    if was_stopped:
        text += " The search was stopped early."
    (st.success if best.proven else st.info)(text, icon=":material/hub:")


def _idle_sentence(workspace: Workspace, best: Mesh) -> str:
    """By the Reliability page's results, or else by what the search for the ties found."""
    own = workspace.mesh.study if workspace.has_mesh_failure_data else None
    for study in (*current_studies(workspace), own) if workspace.is_mesh_fresh else ():
        if study and study.tie_sizes is not None:
            return ties.idle_sentence(study.tie_sizes, best.case)
    return ""


def _lead_to_security(workspace: Workspace) -> None:
    label, is_busy = "Plan for security, and compare", workspace.expansion.job is not None
    if st.button(label, "to_security", type="primary", icon=":material/shield:", disabled=is_busy):
        workspace.plan_for_security()
        st.switch_page(EXPANSION)


def _method(mesh: Mesh, best: Mesh, disputed: Collection[str]) -> None:
    show_heading(method_name(mesh.method), method_colour(mesh.method))
    st.caption(METHODS[mesh.method].summary if mesh.method in METHODS else "")
    label, value = "Topologies", count(mesh.topologies)
    facts = [duration(mesh.seconds), f"{mesh.evaluations:,} evaluations"]
    if mesh.objective in LOSS_COLUMNS:
        facts.insert(0, f"{value} topologies")
        label, unit = LOSSES[LOSS_COLUMNS[mesh.objective]]
        value = amount(-mesh.score, unit)
    if mesh.budget is not None:
        facts.insert(0, counted(len(mesh.ties), "tie"))
    with st.container(horizontal=True):
        st.metric(
            label,
            value,
            _standing(mesh, best),
            delta_color="green" if mesh.proven else "gray",
            delta_arrow="off",
        )
        st.metric("Cost", money(mesh.cost, mesh.case.settings.currency))
    st.markdown(" · ".join(facts))
    show_chart(ties_figure(mesh, disputed), f"ties_{mesh.method}")


def _standing(mesh: Mesh, best: Mesh) -> str:
    if mesh.proven:
        return "proven best"
    if mesh.objective in LOSS_COLUMNS:
        excess = amount(best.score - mesh.score, LOSSES[LOSS_COLUMNS[mesh.objective]][1])
        return "least found" if mesh.score == best.score else f"{excess} above the least found"
    if mesh.bound is not None:
        return f"{ties.shortfall_text(mesh, is_best_known=best.proven)} below the best"
    shortfall = (best.topologies - mesh.topologies) / best.topologies
    return f"{shortfall * 100:.3g}% below the most found" if shortfall else "most found"


def _charts(meshes: dict[str, Mesh], currency: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Convergence", anchor=False)
        against = st.radio(
            "Against",
            ["Evaluations", "Time"],
            key="against",
            horizontal=True,
            label_visibility="collapsed",
        )
    figure = convergence_figure(meshes, "seconds" if against == "Time" else "evaluations")
    if ends_close_together(meshes):
        st.caption("Zoomed in on where the methods end. Autoscale shows the whole climb.")
    show_chart(figure, "convergence")
    st.subheader("What each tie adds", anchor=False)
    st.caption(
        "Each method's chosen ties, added best first. Fewer ties, chosen anew, may do better."
    )
    if not any(mesh.cost for mesh in meshes.values()):
        show_chart(growth_figure(meshes), "topologies_by_ties")
        return
    topologies, cost = st.columns(2, gap="large")
    with topologies:
        show_chart(growth_figure(meshes), "topologies_by_ties")
    with cost:
        show_chart(growth_cost_figure(meshes), "cost_by_ties")

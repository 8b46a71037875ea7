"""Mesh: each method's ties side by side, where they differ, and what more ties bring."""

from __future__ import annotations

from collections.abc import Collection

import pandas as pd
import streamlit as st

from planning.charts.mesh import (
    convergence_figure,
    cost_by_ties_figure,
    ties_figure,
    topologies_by_ties_figure,
)
from planning.charts.style import method_colour, method_name
from planning.dashboard.downloads import show_result_tables
from planning.dashboard.gates import has_valid_case
from planning.dashboard.progress import show_run
from planning.dashboard.router import EXPANSION
from planning.dashboard.state import Workspace
from planning.dashboard.text import count, duration, literal, money
from planning.dashboard.widgets import show_chart, show_table
from planning.jobs.job import Job
from planning.meshing import METHODS, Mesh, best_mesh
from planning.study import Study

_DESCRIPTIONS = {
    "ahc": "Adds the best tie, one at a time",
    "vnd": "Swaps ties until no swap helps",
    "bvns": "Shakes at random, then swaps",
}
_EXISTING_TIES = {"keep": "Keep them, and add more", "choose": "Let them compete, at no line cost"}
_TABLES = {
    "mesh_comparison": "Comparison",
    "mesh_growth": "Tie by tie",
    "mesh_convergence": "Convergence",
}


def render(workspace: Workspace) -> None:
    st.title("Mesh", anchor=False)
    analysis = workspace.mesh
    with st.container():
        if has_valid_case(workspace):
            _controls(workspace)
        show_run(analysis, _live)
    if analysis.result is not None and analysis.job is None:
        _results(workspace, analysis.result)


def _controls(workspace: Workspace) -> None:
    options, has_plan = workspace.mesh_options, workspace.fresh_plan is not None
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        options.ties = st.number_input("Ties to add", 0, None, options.ties, key="ties", width=140)
        options.methods = st.pills(
            "Methods",
            METHODS,
            selection_mode="multi",
            default=options.methods,
            format_func=method_name,
            key="methods",
        )
        if has_plan:
            networks = ["The plan", "The case as it stands"]
            chosen = st.radio(
                "Network", networks, int(not options.on_plan), key="network", horizontal=True
            )
            options.on_plan = chosen == networks[0]
        st.space("stretch")
        with st.popover("Options", icon=":material/tune:"):
            ways = list(_EXISTING_TIES)
            options.existing_ties = st.radio(
                "Open lines that are already built",
                ways,
                ways.index(options.existing_ties),
                _EXISTING_TIES.__getitem__,
                key="existing_ties",
            )
            options.time_limit_s = st.number_input(
                "Time limit per method (s)", 1.0, 86_400.0, options.time_limit_s, 10.0, "%g", "each"
            )
            options.seed = st.number_input("Seed", 0, 2**31 - 1, options.seed, key="mesh_seed")
        is_blocked = workspace.mesh.job is not None or not options.methods
        if st.button(
            "Choose ties", "mesh", type="primary", icon=":material/play_arrow:", disabled=is_blocked
        ):
            workspace.start_mesh()
            st.rerun()
    if not has_plan:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(
                "There is no up-to-date plan, so ties join the case's closed branches as they stand.",
                width="content",
            )
            st.page_link(EXPANSION, label="Plan the expansion first")
    if workspace.mesh.result is None and workspace.mesh.job is None:
        st.info(
            "A tie is a line that is normally open. Each method looks for the ties that give the "
            "most radial topologies: ways to switch the network and still feed every bus.",
            icon=":material/info:",
        )


def _live(job: Job[dict[str, Mesh]]) -> None:
    latest = {report.task: report for report in job.progress[:] if report.best is not None}
    for method, report in latest.items():
        st.markdown(
            f"**{method_name(method)}**: 10^{report.best:.4f} topologies "
            f"after {duration(report.seconds)}"
        )


def _results(workspace: Workspace, meshes: dict[str, Mesh]) -> None:
    best = best_mesh(meshes)
    currency = best.case.settings.currency
    choices = _choices(meshes)
    disputed = choices[~choices[list(meshes)].all(axis="columns")]
    with st.container():
        if not workspace.is_mesh_fresh:
            st.warning(
                "The case or the plan has changed since these ties were chosen. Choose them again.",
                icon=":material/history:",
            )
        _verdict(meshes, best, workspace.mesh.was_stopped)
    for column, mesh in zip(st.columns(len(meshes), border=True), meshes.values(), strict=True):
        with column:
            _method(mesh, best, set(disputed["branch"]))
    for note in dict.fromkeys(note for mesh in meshes.values() for note in mesh.notes):
        st.caption(literal(note))
    if len(meshes) > 1:
        st.subheader("Where the methods differ", anchor=False)
        if disputed.empty:
            st.markdown("Nowhere: they chose the same ties.")
        else:
            show_table(disputed, "tie_differences.csv", currency)
    _charts(meshes, currency)
    is_on_plan = workspace.mesh.inputs == workspace.plan_inputs
    plan = workspace.fresh_plan if is_on_plan else None
    titles = {f"ties_{method}": f"{method_name(method)} ties" for method in meshes} | _TABLES
    show_result_tables(Study(plan.original if plan else best.case, plan, meshes), titles)


def _choices(meshes: dict[str, Mesh]) -> pd.DataFrame:
    """Every tie that some method chose, with a column per method."""
    ties = pd.concat([mesh.ties for mesh in meshes.values()]).drop_duplicates("branch")
    chosen = {method: ties["branch"].isin(mesh.ties["branch"]) for method, mesh in meshes.items()}
    return ties.drop(columns="existing").assign(**chosen)


def _verdict(meshes: dict[str, Mesh], best: Mesh, was_stopped: bool) -> None:
    equals = [method_name(m.method) for m in meshes.values() if m.topologies == best.topologies]
    ties = "1 tie gives" if len(best.ties) == 1 else f"{len(best.ties)} ties give"
    is_proven = any(mesh.proven for mesh in meshes.values())
    proof = "No other set gives more." if is_proven else "It is not proven that no set gives more."
    st.success(
        f"**{ties} {count(best.topologies)} radial topologies** for "
        f"{money(best.cost, best.case.settings.currency)}, found by {', '.join(equals)}. {proof}"
        + (" The search was stopped early." if was_stopped else ""),
        icon=":material/hub:",
    )


def _method(mesh: Mesh, best: Mesh, disputed: Collection[str]) -> None:
    st.markdown(
        f'#### <span style="color: {method_colour(mesh.method)}">●</span> '
        f"{method_name(mesh.method)}",
        unsafe_allow_html=True,
        anchors=False,
    )
    st.caption(_DESCRIPTIONS.get(mesh.method, ""))
    shortfall = (best.topologies - mesh.topologies) / best.topologies
    with st.container(horizontal=True):
        st.metric(
            "Topologies",
            count(mesh.topologies),
            f"-{shortfall * 100:.3g} %" if shortfall else "most found",
            delta_color="normal" if shortfall else "off",
            delta_arrow="off",
        )
        st.metric("Cost", money(mesh.cost, mesh.case.settings.currency))
    st.markdown(f"{duration(mesh.seconds)} · {mesh.evaluations:,} evaluations")
    show_chart(ties_figure(mesh, disputed), f"ties_{mesh.method}")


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
    show_chart(figure, "convergence")
    st.subheader("What each tie adds", anchor=False)
    st.caption(
        "Each method's chosen ties, added best first. Fewer ties, chosen anew, may do better."
    )
    topologies, cost = st.columns(2, gap="large")
    with topologies:
        show_chart(topologies_by_ties_figure(meshes), "topologies_by_ties")
    with cost:
        show_chart(cost_by_ties_figure(meshes, currency), "cost_by_ties")

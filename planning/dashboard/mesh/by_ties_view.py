"""Each method against the number of ties. A click on the chart picks that number."""

from __future__ import annotations

from functools import partial

import streamlit as st

from planning.charts.methods import by_ties_figure, distance_figure
from planning.dashboard.mesh.controls import can_choose_again, choose_again
from planning.dashboard.progress import show_run
from planning.dashboard.text import literal
from planning.dashboard.widgets import show_chart, show_table
from planning.dashboard.work import runs
from planning.dashboard.work.options import MeshOptions
from planning.dashboard.work.workspace import Workspace
from planning.presentation import comparison, tie_counts
from planning.ties import METHODS, Mesh, best_mesh

_CHEAP_S = 10.0  # a chart that should take less is drawn without being asked for
_DISTANCE, _RESULT = "Distance from the best", "Result"


def begin_if_cheap(workspace: Workspace, meshes: dict[str, Mesh]) -> None:
    best = best_mesh(meshes)
    # A search takes about as much less time as it has fewer ties.
    expected_s = sum(mesh.seconds for mesh in meshes.values()) * (len(best.ties) + 1) / 2
    is_due = not workspace.each_count.was_tried and not comparison.has_by_ties(meshes)
    if is_due and expected_s < _CHEAP_S and _can_run(workspace, best):
        workspace.each_count.abandon()
        runs.choose_each_count(workspace)


def _can_run(workspace: Workspace, best: Mesh) -> bool:
    return can_choose_again(workspace) and best.budget is None and len(best.ties) > 1


def show_by_ties(workspace: Workspace, meshes: dict[str, Mesh]) -> None:
    best = best_mesh(meshes)
    has_chart, can_run = comparison.has_by_ties(meshes), _can_run(workspace, best)
    if not (has_chart or can_run):
        return
    st.subheader("For each number of ties", anchor=False)
    show_run(workspace.each_count, lambda _: None)
    if workspace.each_count.job is not None:
        return
    if has_chart:
        _chart(workspace, meshes)
    if can_run and (not has_chart or comparison.is_cut_short(meshes)):
        most_s = 2 * len(meshes) * workspace.mesh_options.time_limit_s
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                f"Compare the methods for 1 to {len(best.ties):,} ties",
                "each_count",
                on_click=runs.choose_each_count,
                args=(workspace,),
                icon=":material/show_chart:",
            )
            st.caption(f"It takes at most about {most_s:,.0f} s, and can be stopped.")


def _chart(workspace: Workspace, meshes: dict[str, Mesh]) -> None:
    can_pick = can_choose_again(workspace) and best_mesh(meshes).budget is None
    hint = " Click a number to see its ties." if can_pick else ""
    if not meshes.keys() <= METHODS.keys():
        hint = " The page cannot run a method of your own for another number."
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(literal(comparison.distance_sentence(meshes) + hint), width="stretch")
        view = _RESULT
        if len(meshes) > 1:  # where the distances are all zero, the results say more
            differ = bool(comparison.distances(meshes)["distance"].any())
            view = st.segmented_control(
                "Show",
                [_DISTANCE, _RESULT],
                default=_DISTANCE if differ else _RESULT,
                required=True,
                key=f"by_ties_view_{differ}",
                label_visibility="collapsed",
            )
    key = f"by_ties_{workspace.mesh.edition}"  # a new result forgets the last click
    figure = distance_figure(meshes) if view == _DISTANCE else by_ties_figure(meshes)
    show_chart(figure, key, partial(_pick, workspace, key) if can_pick else None, "by_ties")
    with st.expander("As a table"):
        st.caption(literal(tie_counts.by_ties_note(meshes)))
        currency = best_mesh(meshes).case.settings.currency
        show_table(tie_counts.shown_by_ties(meshes), "ties_by_number.csv", currency)


def _pick(workspace: Workspace, key: str) -> None:
    points, meshed = st.session_state[key]["selection"]["points"], workspace.mesh.fresh_study
    if points and meshed and (ties := int(points[0]["x"])) != MeshOptions.of(meshed).ties:
        choose_again(workspace, ties=ties)

"""How each method came to its ties, a view at a time."""

from __future__ import annotations

import math
from collections.abc import Callable

import streamlit as st

from planning.charts.mesh import move_figure, panels_figure
from planning.charts.methods import (
    convergence_figure,
    ends_close_together,
    growth_cost_figure,
    growth_figure,
    runs_figure,
    time_to_best_figure,
)
from planning.dashboard.mesh.controls import can_choose_again, choose_again
from planning.dashboard.text import literal
from planning.dashboard.widgets import show_chart, show_table
from planning.dashboard.work.workspace import Workspace
from planning.presentation import comparison, tie_counts
from planning.presentation.moves import move_sentences
from planning.presentation.ties import method_name
from planning.ties import METHODS, Mesh, best_mesh

Meshes = dict[str, Mesh]

_USUAL_RUNS, _MOST_TIME_S = 30, 300.0
_TIME_MARGIN = 3  # the runs share one time limit, and some take longer than the first


@st.fragment
def show_methods(workspace: Workspace, meshes: Meshes) -> None:
    st.subheader("The methods at work", anchor=False)
    views: dict[str, Callable[[], None]] = {}
    if len(meshes) > 1:
        views["Side by side"] = lambda: _panels(meshes)
    if any(len(mesh.moves) for mesh in meshes.values()):
        views["Step by step"] = lambda: _steps(meshes, _edition(meshes))
    views["Convergence"] = lambda: _convergence(meshes)
    has_runs = comparison.has_runs(meshes)
    if has_runs or any(name in METHODS and METHODS[name].is_random for name in meshes):
        views["Many seeds"] = lambda: _runs(meshes) if has_runs else _offer_runs(workspace, meshes)
    views["What each tie adds"] = lambda: _growth(meshes)
    first = "Many seeds" if has_runs else next(iter(views))
    if first == "Side by side" and not comparison.disputed_ties(meshes):
        first = list(views)[1]  # the panels would all be the same
    tabs = st.tabs(list(views), default=first, key="method_views", on_change="rerun")
    for tab, show in zip(tabs, views.values(), strict=True):
        if tab.open:
            with tab:
                show()


def _edition(meshes: Meshes) -> str:
    """Another search starts the stepper afresh; a chart that is added to this one does not."""
    return f"{sum(mesh.seconds for mesh in meshes.values()):.6f}"


def _panels(meshes: Meshes) -> None:
    rings = " A ring marks a tie that not every method chose." * bool(
        comparison.disputed_ties(meshes)
    )
    st.caption(f"Zoom or drag one panel, and the others follow.{rings}")
    show_chart(panels_figure(meshes), "side_by_side")


def _steps(meshes: Meshes, edition: str) -> None:
    methods = [name for name, mesh in meshes.items() if len(mesh.moves)]
    best = best_mesh(meshes[name] for name in methods).method
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        method = st.segmented_control(
            "Method",
            methods,
            default=best,
            required=True,
            format_func=lambda name: literal(method_name(name)),
            key=f"stepped_{edition}",
        )
        mesh, step = meshes[method], 1
        if (last := len(mesh.moves)) > 1:
            step = _stepper(f"step_{edition}_{method}", last)
    what, outcome = map(literal, move_sentences(mesh, step))
    st.markdown(f"**Move {step:,} of {last:,}. {what}** {outcome}")
    show_chart(move_figure(mesh, step, among=meshes), "move")


def _stepper(key: str, last: int) -> int:
    """Each press makes a new slider: a run that ends just then would bring back the old value."""
    presses, start = st.session_state.get(key, (0, 1))
    step: int = st.slider("Move", 1, last, start, key=f"{key}_{presses}")

    def go(by: int) -> None:
        st.session_state[key] = presses + 1, step + by

    with st.container(horizontal=True, width="content"):
        for label, by, is_end in (("Previous move", -1, step == 1), ("Next move", 1, step == last)):
            st.button(label, label.lower().replace(" ", "_"), None, go, (by,), disabled=is_end)
    return step


def _convergence(meshes: Meshes) -> None:
    text = "Where curves coincide their colours alternate. A mark shows where each method ended."
    if ends_close_together(meshes):
        text += " Zoomed in on the ends: zoom out to see the whole climb."
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(text, width="stretch")
        against = st.radio(
            "Against",
            ["Evaluations", "Time"],
            key="against",
            horizontal=True,
            label_visibility="collapsed",
        )
    figure = convergence_figure(meshes, "seconds" if against == "Time" else "evaluations")
    show_chart(figure, "convergence")


def _runs(meshes: Meshes) -> None:
    st.caption(literal(f"{tie_counts.runs_note(meshes)} {comparison.parameters_sentence(meshes)}"))
    show_table(tie_counts.shown_runs(meshes), "seeds_summary.csv")
    results, times = st.columns(2, gap="large")
    with results:
        show_chart(runs_figure(meshes), "seeds")
    with times:
        show_chart(time_to_best_figure(meshes), "time_to_best")


def _offer_runs(workspace: Workspace, meshes: Meshes) -> None:
    st.caption(
        "A random method may end elsewhere with another seed. Many seeds give its best, median and "
        "worst result, its success rate and its time to the best. Options holds their number."
    )
    if not can_choose_again(workspace):
        return
    slowest_s = max(mesh.seconds for name, mesh in meshes.items() if METHODS[name].is_random)
    needed_s = float(math.ceil(_TIME_MARGIN * _USUAL_RUNS * slowest_s))
    limit_s = max(workspace.mesh_options.time_limit_s, min(needed_s, _MOST_TIME_S))
    changes = {"runs": _USUAL_RUNS, "time_limit_s": limit_s}
    label, why = f"Run {_USUAL_RUNS} seeds", f"They share a time limit of {limit_s:g} s."
    if st.button(label, "many_seeds", why, choose_again, (workspace,), changes):
        st.rerun()  # the whole page, not this part alone


def _growth(meshes: Meshes) -> None:
    st.caption(comparison.GROWTH_NOTE)
    figures = {"final_ties_topologies": growth_figure(meshes)}
    if any(mesh.cost for mesh in meshes.values()):
        figures["final_ties_cost"] = growth_cost_figure(meshes)
    for column, key in zip(st.columns(len(figures), gap="large"), figures, strict=True):
        with column:
            show_chart(figures[key], key)

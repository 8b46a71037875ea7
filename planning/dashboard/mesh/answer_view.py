"""The Mesh page's answer: one sentence, one network, and each method's figures."""

from __future__ import annotations

import streamlit as st

from planning.charts.mesh import comparison_figure
from planning.charts.style import method_colour
from planning.dashboard.assumed import show_assumptions
from planning.dashboard.freshness import warn_if_outdated
from planning.dashboard.mesh.controls import can_choose_again, choose_again
from planning.dashboard.progress import show_run
from planning.dashboard.router import EXPANSION, RELIABILITY
from planning.dashboard.text import literal, money
from planning.dashboard.widgets import show_chart, show_heading
from planning.dashboard.work import runs
from planning.dashboard.work.inputs import failure_data_mark
from planning.dashboard.work.options import MeshOptions
from planning.dashboard.work.studies import current_studies
from planning.dashboard.work.workspace import Workspace
from planning.errors import InputError
from planning.presentation import comparison, ties
from planning.presentation.numbers import amount, count, counted, duration
from planning.presentation.tie_counts import within_limits_text
from planning.presentation.ties import LOSSES, method_name
from planning.study.assumptions import behind_ties
from planning.ties import Mesh, best_mesh
from planning.ties.candidates import find_candidates
from planning.ties.result import LOSS_COLUMNS


def show_answer(workspace: Workspace, meshes: dict[str, Mesh]) -> None:
    best = best_mesh(meshes)
    with st.container():
        warn_if_outdated(workspace.mesh, "these ties were chosen", "Choose them again.")
        verdict, gain = map(literal, comparison.answer(meshes))
        (st.success if best.proven else st.info)(f"**{verdict}** {gain}", icon=":material/hub:")
        _other_way_to_count(workspace, best)
    with st.container(horizontal=True, key="answer"):
        with st.container():
            show_chart(comparison_figure(meshes), "comparison")
        with st.container(horizontal=True, key="cards", gap="xsmall"):
            for mesh in meshes.values():
                with st.container(border=True, gap="xxsmall"):
                    _card(mesh, best, method_colour(mesh.method, meshes))
    with st.container():
        _within_limits(workspace, best)
    with st.container():
        if idle := _idle_sentence(workspace, best):
            st.warning(literal(idle), icon=":material/power_off:")
        _notes(meshes, best, workspace.mesh.was_stopped)
        show_assumptions(behind_ties(best))
        with st.container(horizontal=True):
            if idle and best.case.settings.security == "none":
                _lead_to_security(workspace)
            if st.button("Next: see what the ties are worth", icon=":material/arrow_forward:"):
                st.switch_page(RELIABILITY)


def _card(mesh: Mesh, best: Mesh, colour: str) -> None:
    show_heading(method_name(mesh.method), colour, comparison.method_summary(mesh.method))
    label, value = "Topologies", count(mesh.topologies)
    facts = [duration(mesh.seconds), counted(mesh.evaluations, "evaluation")]
    if mesh.objective in LOSS_COLUMNS:
        facts.insert(0, f"{value} topologies")
        label, unit = LOSSES[LOSS_COLUMNS[mesh.objective]]
        value = amount(-mesh.score, unit)
    if mesh.budget is not None or mesh.tie_counts != best.tie_counts:
        facts.insert(0, ties.ties_phrase(*mesh.tie_counts))
    if mesh.runs is not None:
        facts.append(f"best of {counted(len(mesh.runs), 'seed')}")
    with st.container(horizontal=True):
        st.metric(
            label,
            value,
            comparison.standing(mesh, best),
            delta_color="green" if mesh.proven else "gray",
            delta_arrow="off",
            width="content",
        )
        st.metric("Cost", money(mesh.cost, mesh.case.settings.currency), width="content")
    st.caption(" · ".join(facts))


def _within_limits(workspace: Workspace, best: Mesh) -> None:
    check, label = workspace.within_limits, "**Topologies that pass the AC check:**"
    if workspace.mesh.changed:
        return
    if not check.was_tried and best.topologies > 1:
        if workspace.each_count.job is not None:  # one solver at a time
            st.markdown(f"{label} counted next.")
            return
        check.abandon()
        runs.check_topologies(workspace)
    if check.fresh is not None:
        text = literal(within_limits_text(check.fresh, best.case))
        why = "Of those that the best ties give. The count itself takes no account of the limits."
        st.markdown(f"{label} {text}.", help=why)
    elif check.failure and isinstance(error := check.failure.error, InputError):
        st.markdown(f"{label} not known. {literal(error.problems[0].message)}")
    else:
        show_run(check, _checking)


def _checking(_: object) -> None:
    st.caption("Checking how many of the topologies keep the limits.")


def _notes(meshes: dict[str, Mesh], best: Mesh, was_stopped: bool) -> None:
    notes = comparison.answer_notes(best)
    if best.bound is not None and not best.proven:
        notes.append("A longer time limit, under Options, brings the bound down.")
    if was_stopped:
        notes.append("The search was stopped early.")
    if lines := list(filter(None, [" ".join(notes), *ties.method_notes(meshes)])):
        st.caption("  \n".join(map(literal, lines)))


def _other_way_to_count(workspace: Workspace, best: Mesh) -> None:
    """The dissertation's ties are all that there are; ours come on top of the open lines."""
    meshed = workspace.mesh.fresh_study
    if not (meshed and can_choose_again(workspace)) or best.case.settings.security != "none":
        return
    if not (asked := MeshOptions.of(meshed)).ties:
        return
    offer = find_candidates(meshed.base, keep_existing=True)
    kept, new = len(offer.kept), len(offer.forced) + len(offer.free)
    if not (kept and new):
        return
    if asked.existing_ties == "choose":
        way, number = "keep", min(asked.ties, new)
        label = f"Count {ties.ties_phrase(number, kept)}"
        why = "The open lines stay ties, and the chosen ones come on top."
    else:
        way, number = "choose", asked.ties
        label = f"Count as the dissertation does: {counted(number, 'tie')} in all"
        why = "The open lines then compete with the candidate routes for those places."
    st.button(
        label,
        "other_count",
        why,
        choose_again,
        (workspace,),
        {"ties": number, "existing_ties": way},
        type="tertiary",
        icon=":material/swap_horiz:",
    )


def _idle_sentence(workspace: Workspace, best: Mesh) -> str:
    """By the Reliability page's results, or else by what the search for the ties found."""
    if workspace.mesh.changed:
        return ""
    own = workspace.mesh.held[-1].found
    same_data = failure_data_mark(own.case) == workspace.mark("failure data")
    for study in (current_studies(workspace)[-1], *[own] * same_data):
        if study.tie_sizes is not None:
            return ties.idle_sentence(study.tie_sizes, best.case)
    return ""


def _lead_to_security(workspace: Workspace) -> None:
    label, is_busy = "Plan for security, and compare", workspace.expansion.job is not None
    if st.button(label, "to_security", type="primary", icon=":material/shield:", disabled=is_busy):
        runs.plan_for_security(workspace)
        st.switch_page(EXPANSION)

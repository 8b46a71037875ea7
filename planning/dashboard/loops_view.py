"""A case with closed loops: where they are, its power flow, and the button that opens them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import plotly.graph_objects as go
import streamlit as st

from planning.case.futures import design_state
from planning.case.model import Case
from planning.charts.network import case_figure
from planning.dashboard.assumed import show_assumptions
from planning.dashboard.progress import show_run
from planning.dashboard.text import literal
from planning.dashboard.widgets import (
    download,
    show_assumed,
    show_chart,
    show_figures,
    show_table,
)
from planning.dashboard.work import runs
from planning.dashboard.work.workspace import Workspace
from planning.errors import ConvergenceError, InputError
from planning.network.loops import Loop, loops_of
from planning.network.unsupplied import unsupplied_buses
from planning.powerflow.result import PowerFlow
from planning.powerflow.solve import power_flow
from planning.presentation import flows, loops
from planning.presentation.numbers import counted
from planning.study import Opening
from planning.study.assumptions import behind_flow
from planning.study.results import loop_table
from planning.tables import csv_bytes

_MAX_VIOLATIONS = 4
_NEEDS_RADIAL = "Ties, reliability, security and hosting capacity need a radial network."


def show_loops(
    workspace: Workspace,
    why: str = _NEEDS_RADIAL,
    *,
    draw: bool = False,
    with_warnings: bool = False,
) -> bool:
    """True if the case has loops.

    `draw` is for a page with no picture of the case, `with_warnings` for one with no list of them.
    """
    case = workspace.case
    found = _loops(case) if case else ()
    if case and found:
        with st.container(border=True):
            _offer(workspace, found, why)
            show_run(workspace.opening, lambda _: None)
            _peak_flow(case, found)
            _assumed(case, with_warnings)
            with st.expander("Where the loops are"):
                st.dataframe(loops.loops_in_brief(found).rename(columns=str.title), hide_index=True)
                download("Download loops.csv", "loops.csv", lambda: csv_bytes(loop_table(found)))
        if draw:
            show_chart(network_figure(workspace, case), "looped_network")
    elif opening := workspace.opening.fresh:
        _opened(workspace, opening, with_warnings)
    return bool(found)


def show_unsupplied(case: Case) -> None:
    """No cause for alarm where there are routes to build."""
    if sentence := literal(loops.unsupplied_sentence(unsupplied_buses(case))):
        if (case.branches["status"] == "candidate").any():
            st.caption(f"Before any expansion, {sentence}")
        else:
            st.warning(sentence, icon=":material/power_off:")


def network_figure(workspace: Workspace, case: Case) -> go.Figure:
    """With the flow in its loops, or a mark on the lines that were just opened."""
    flow, opening = _solved(case)[0] if _loops(case) else None, workspace.opening.fresh
    return case_figure(case, flow=flow, opened=opening.opened["branch"] if opening else ())


def show_violations(violations: Sequence[object], count: int) -> None:
    """`count` may be more than are listed."""
    if count:
        lines = [f"**{counted(count, 'limit is', 'limits are')} broken.**"]
        lines += map(literal, violations[:_MAX_VIOLATIONS])
        lines += [f"And {count - _MAX_VIOLATIONS:,} more."] * (count > _MAX_VIOLATIONS)
        st.error("  \n".join(lines), icon=":material/error:")


@lru_cache(maxsize=4)  # every click draws the page again
def _loops(case: Case) -> tuple[Loop, ...]:
    return loops_of(case)


@lru_cache(maxsize=4)
def _solved(case: Case) -> tuple[PowerFlow | None, str]:
    """At the peak; or why not."""
    try:
        return power_flow(case), ""
    except InputError as error:
        return None, f"No power flow: {error.problems[0]}"
    except ConvergenceError as error:
        return None, str(error)


def _offer(workspace: Workspace, found: Sequence[Loop], why: str) -> None:
    words, button = st.columns([3, 1], vertical_alignment="center")
    words.warning(f"**{loops.loops_sentence(found)}** {why}", icon=":material/all_inclusive:")
    if button.button(
        "Open the loops at least loss",
        "open_loops",
        "Opens one line for each loop, and sets its status in the case. Nothing is built or "
        "closed, and every bus with supply keeps it. You can undo it.",
        type="primary",
        icon=":material/content_cut:",
        disabled=workspace.opening.job is not None,
        width="stretch",
    ):
        runs.open_loops(workspace)
        st.rerun()


def _peak_flow(case: Case, found: Sequence[Loop]) -> None:
    flow, why_not = _solved(case)
    if flow is None:
        st.caption(literal(why_not))
        return
    show_figures(flows.flow_figures(flow))
    show_violations(flow.violations, len(flow.violations))
    moment = f"for {state}" if (state := design_state(case)) else "at peak demand"
    kept = "" if flow.violations else " It keeps the limits."
    st.caption(literal(f"The power flow with the loops closed, {moment}.{kept}"))
    show_assumed(loops.phase_note(found))


def _assumed(case: Case, with_warnings: bool) -> None:
    show_assumptions(behind_flow(case if with_warnings else replace(case, warnings=())))


def _opened(workspace: Workspace, opening: Opening, with_warnings: bool) -> None:
    with st.container(border=True):
        words, button = st.columns([5, 1], vertical_alignment="center")
        text = f"**{literal(loops.opening_sentence(opening))}** {loops.proof_sentence(opening)}"
        is_good = opening.proven and not opening.violations
        (words.success if is_good else words.info)(text, icon=":material/content_cut:")
        undo, icon = workspace.undo_opening, ":material/undo:"
        button.button("Close them again", "undo_opening", on_click=undo, icon=icon, width="stretch")
        if unkept := loops.limits_sentence(opening):
            st.warning(unkept, icon=":material/warning:")
        show_violations(opening.violations, len(opening.violations))
        _assumed(opening.case, with_warnings)
        with st.expander("The lines opened"):
            show_table(loops.opened_lines(opening), "opened_lines.csv")

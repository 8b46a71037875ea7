"""The questions that a planner can put to the plan, one at a time."""

from __future__ import annotations

from collections.abc import Callable

import streamlit as st

from planning.dashboard.choices import remembered
from planning.dashboard.expansion.next_plans_view import show_next_plans
from planning.dashboard.expansion.proposal_view import show_proposal
from planning.dashboard.expansion.why_view import show_why
from planning.dashboard.work.workspace import Workspace
from planning.study.verdicts import is_closest

View = Callable[[Workspace], None]

_OF_CASE: dict[str, View] = {"Price my plan": show_proposal}
_OF_PLAN: dict[str, View] = {"Why this work?": show_why, "Next cheapest plans": show_next_plans}


def show_questions(workspace: Workspace) -> None:
    """None is open at first, so that the way from plan to ties stays short."""
    plan = workspace.fresh_plan
    views = _OF_PLAN | _OF_CASE if plan and not is_closest(plan) else _OF_CASE
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(
            "Question the plan" if plan else "Your own plan", anchor=False, width="content"
        )
        asked = st.segmented_control(
            "Question",
            list(views),
            label_visibility="collapsed",
            **remembered("question", None, views),
        )
    with st.container(border=bool(asked)):
        if asked:
            views[asked](workspace)

"""What a page says when the case is not ready for it."""

from __future__ import annotations

import streamlit as st

from planning.dashboard.draft import Draft
from planning.dashboard.editor import edit_setting
from planning.dashboard.problems import show_problems
from planning.dashboard.router import DATA
from planning.dashboard.text import literal
from planning.dashboard.work.workspace import Workspace


def has_valid_case(workspace: Workspace) -> bool:
    """True, or else says what to do about it."""
    if workspace.case is not None:
        return True
    if workspace.draft is None:
        st.info(
            "There is no case yet. Open a sample or upload your tables.", icon=":material/info:"
        )
    elif (hurdle := workspace.draft.hurdle) and hurdle.question:
        text = f"The Data page has a question about your files. {hurdle.question.text}"
        st.info(literal(text), icon=":material/help:")
    elif hurdle:
        show_problems([hurdle])
    else:
        show_errors(workspace.draft)
    st.page_link(DATA, label="Go to Data", icon=":material/arrow_back:")
    return False


def show_errors(draft: Draft) -> None:
    """One in the nominal voltage stands in the box that asks for it, which so stays."""
    of_voltage = draft.errors_in_setting("nominal_kv")
    with st.container():
        if of_voltage:
            has_nominal_voltage(draft)
    show_problems([p for p in draft.problems if p.severity == "error" and p not in of_voltage])


def has_nominal_voltage(draft: Draft) -> bool:
    """True, or else asks for it on the spot."""
    if draft.settings.nominal_kv:
        return True
    with st.container(border=True):
        question, answer = st.columns([3, 1], vertical_alignment="center")
        question.warning(
            "**What is the network's nominal voltage?** Type it, line to line in kV, and press "
            "Enter. The expansion needs it.",
            icon=":material/bolt:",
        )
        with answer:
            edit_setting(draft, "nominal_kv", key="ask_nominal_kv", example="for example 13.8")
            if hint := draft.found.hints.get("nominal_kv"):
                label, args = f"Use {hint} kV, as your files say", ("nominal_kv", hint)
                st.button(label, "use_hint", on_click=draft.set_setting, args=args)
    return False

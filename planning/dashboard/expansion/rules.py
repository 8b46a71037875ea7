"""What the plan must serve and keep to: the growth of the load, and the planner's rules."""

from __future__ import annotations

import streamlit as st

from planning.dashboard.draft import Draft
from planning.dashboard.editor import edit_setting
from planning.presentation.premises import RULES

_GROWTH = "load_growth"


def edit_growth(draft: Draft) -> None:
    st.session_state[_GROWTH] = draft.growth_pct
    st.number_input(
        "Load growth (%)",
        -99.0,
        10_000.0,
        step=10.0,
        format="%g",
        key=_GROWTH,
        help="Plan for this much more demand at every bus, in every scenario and stage. It holds "
        "on every page and in every result. Your tables stay as they are.",
        on_change=lambda: draft.grow(st.session_state[_GROWTH]),
        width=160,
    )


def edit_rules(draft: Draft) -> None:
    with st.popover("Rules", icon=":material/rule:"):
        for name, label in RULES.items():
            edit_setting(draft, name, f"rule_{name}", title=label)
        st.caption("These are settings of the case. The others are on the Data page.")

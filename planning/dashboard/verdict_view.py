"""The verdict under the N-1 rule, with the outages that fail and the load that is exempt."""

from __future__ import annotations

import streamlit as st

from planning.dashboard.router import DATA
from planning.dashboard.text import literal
from planning.dashboard.widgets import show_table
from planning.presentation import security
from planning.presentation.security import Verdicts

_LOOKS = {"secure": "verified_user", "vacuous": "warning", "failed": "gpp_bad"}


def show_verdict(verdicts: Verdicts, subject: str = "") -> None:
    """`subject` names the network, where there are several. It is never users' text."""
    said = security.statement(verdicts)
    box = {"secure": st.success, "vacuous": st.warning, "failed": st.error}[said.tone]
    rest = literal(" ".join([said.detail, said.exempt, *said.notes]).strip())
    box(
        f"**{subject}{': ' * bool(subject)}{said.headline}** {rest}",
        icon=f":material/{_LOOKS[said.tone]}:",
    )
    if said.needs_routes:
        label = "Propose routes that could back it up, on the Data page"
        st.page_link(DATA, label=label, icon=":material/add_road:")


def show_verdict_tables(verdicts: Verdicts) -> None:
    st.caption(literal(security.rule_sentence(verdicts)))
    for title, table in security.evidence(verdicts).items():
        with st.expander(f"{title} ({len(table):,})", expanded=title == security.FAILURES):
            show_table(table, f"{title.lower().replace(' ', '_')}.csv")

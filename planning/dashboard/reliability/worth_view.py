"""What the ties buy, what holds them back, and whether the topology count is a guide to it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import pandas as pd
import streamlit as st

from planning.case.futures import design_state
from planning.charts.worth import benefit_figure, survey_figure
from planning.dashboard.progress import show_run
from planning.dashboard.router import MESH
from planning.dashboard.widgets import download, show_chart, show_table
from planning.dashboard.work.workspace import Workspace
from planning.presentation.ties import LOSSES, method_name
from planning.study.variants import Assessed, TieWorth
from planning.tables import csv_bytes
from planning.ties import TieSurvey

_STRONG, _WEAK = -0.7, -0.3  # rank correlations
_FEW_SETS = 10


def show_worth(workspace: Workspace, results: Sequence[Assessed]) -> None:
    analysis = workspace.worth
    st.subheader("What the ties buy", anchor=False)
    if not any(found.network.methods for found in results) and analysis.job is None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(
                "Choose ties, then assess again, to see their benefit against number and cost.",
                width="content",
            )
            st.page_link(MESH, label="Choose ties", icon=":material/arrow_back:")
        return
    show_run(analysis, lambda _: None)
    worth = workspace.shown_worth
    if worth is None or analysis.job is not None:
        return
    if analysis.was_stopped:
        st.caption("Stopped early: this is what was done by then.")
    state = design_state(results[0].network.case)
    if len(worth.benefit):
        _benefit(worth, state)
    if worth.sizes is not None:
        st.subheader(f"What holds back the ties of {method_name(worth.sized_method)}", anchor=False)
        st.caption("The highest current of each in any restoration, and the limits that bind.")
        rated = worth.sizes.replace(math.inf, math.nan)  # a line without a rating
        show_table(rated, "tie_sizes.csv", worth.currency, whole=worth.sizes)
    if worth.survey is not None and len(worth.survey.sets):
        _survey(worth.survey, results, state)


def worth_tables(worth: TieWorth | None) -> dict[str, pd.DataFrame]:
    if worth is None:
        return {}
    sets = worth.survey.sets if worth.survey else None
    tables = {"tie_benefit": worth.benefit, "tie_sizes": worth.sizes, "tie_survey": sets}
    return {name: table for name, table in tables.items() if table is not None}


@st.fragment
def _benefit(worth: TieWorth, state: str) -> None:
    loss = st.radio(
        "Measure",
        list(LOSSES),
        format_func=lambda column: LOSSES[column][0],
        key="measure",
        horizontal=True,
        label_visibility="collapsed",
    )
    st.caption(
        "Each method's ties, added best first. A ring marks an efficient choice: no other point "
        "here does better for the same cost or less."
    )
    has_cost = bool(worth.benefit["cost"].any())
    columns = st.columns(1 + has_cost, gap="large")
    with columns[0]:
        show_chart(benefit_figure(worth.benefit, "ties", loss), "benefit_by_ties", state=state)
    if has_cost:
        with columns[1]:
            show_chart(
                benefit_figure(worth.benefit, "cost", loss, worth.currency), "by_cost", state=state
            )
    download("Download tie_benefit.csv", "tie_benefit.csv", lambda: csv_bytes(worth.benefit))


def _survey(survey: TieSurvey, results: Sequence[Assessed], state: str) -> None:
    st.subheader("Do more topologies mean less energy lost?", anchor=False)
    picture, facts = st.columns([5, 2], gap="medium")
    chosen = {
        method: (math.log10(found.assessment.topologies), found.assessment.reliability.ens_mwh)
        for found in results
        for method in found.network.methods
        if found.assessment.reliability
    }
    with picture:
        show_chart(survey_figure(survey.sets, chosen), "survey", state=state)
    with facts:
        correlation, sets = survey.rank_correlation, len(survey.sets)
        st.metric("Rank correlation", "n/a" if correlation is None else f"{correlation:+.2f}")
        st.markdown(_reading(correlation, sets))
        drawn = "all there are" if survey.is_complete else "drawn at random"
        st.caption(
            f"Sets of as many ties as the best method's, at any cost: {sets:,}, {drawn}. "
            "Spearman's correlation is -1 if more topologies always mean less energy lost, "
            "0 if they tell nothing, and +1 if they always mean more."
        )
        download("Download tie_survey.csv", "tie_survey.csv", lambda: csv_bytes(survey.sets))


def _reading(correlation: float | None, sets: int) -> str:
    advice = "Choose ties by energy not supplied on the Mesh page."
    if correlation is None:
        return "**Cannot tell.** One of the two figures is the same for every set."
    if sets < _FEW_SETS:
        return f"**Too few sets to tell.** {advice}"
    if correlation <= _STRONG:
        return "**Largely, yes.** On this network the count is a good guide."
    if correlation <= _WEAK:
        return f"**Only loosely.** {advice}"
    return f"**No.** On this network the count is a poor guide. {advice}"

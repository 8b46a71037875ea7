"""Two studies side by side."""

from __future__ import annotations

from collections.abc import Mapping

import streamlit as st

from planning.dashboard.assumed import show_assumptions
from planning.dashboard.choices import remembered
from planning.dashboard.text import literal
from planning.dashboard.widgets import download, show_table
from planning.presentation.studies import compared_assumptions, differing_works, figure_texts
from planning.study import Comparison, Study, compare
from planning.tables import csv_bytes

_HEADLINES = ("total_cost", "tie_cost", "losses_kw", "saidi_hours", "ens_mwh")  # less is better


def show_comparison(studies: Mapping[str, Study]) -> None:
    st.subheader("Compare", anchor=False)
    if len(studies) < 2:
        st.caption(
            "Comparing takes two studies. Keep the current work, change the case and solve "
            "again; or add saved files."
        )
        return
    names, (left, right) = list(studies), st.columns(2)
    first = left.selectbox("First study", names, **remembered("first_study", names[-2], names))
    second = right.selectbox("Second study", names, **remembered("second_study", names[-1], names))
    comparison = compare(studies[first], studies[second])
    _headlines(comparison)
    show_assumptions(compared_assumptions(studies[first], studies[second]))
    if notes := comparison.notes:
        st.warning("  \n".join(map(literal, notes)), icon=":material/warning:")
    currencies = {studies[name].case.settings.currency for name in (first, second)}
    figures, works, inputs = st.tabs(
        [
            "Costs and indices",
            f"Works that differ ({len(comparison.works):,})",
            f"Inputs that differ ({len(comparison.inputs):,})",
        ]
    )
    with figures:
        _figures(comparison)
    with works:
        if comparison.works.empty:
            st.caption("Both studies build and switch the same.")
        else:
            table = differing_works(comparison)
            show_table(table, "works_that_differ.csv", " / ".join(sorted(currencies - {""})))
    with inputs:
        if comparison.inputs.empty:
            st.caption("Both studies have the same tables and settings.")
        else:
            show_table(comparison.inputs, "inputs_that_differ.csv")


def _headlines(comparison: Comparison) -> None:
    texts = figure_texts(comparison).query("change != ''")
    shown = texts.loc[[name for name in _HEADLINES if name in texts.index]].to_numpy().tolist()
    with st.container(horizontal=True):
        for label, _, second, change in shown:
            is_same = change == "0"
            st.metric(
                literal(label),
                second,
                "no change" if is_same else change,
                delta_color="gray" if is_same else "inverse",
                delta_arrow="off" if is_same else "auto",
                border=True,
            )
    if shown:
        st.caption("The second study, and its change from the first.")


def _figures(comparison: Comparison) -> None:
    table = figure_texts(comparison).rename(columns=str.capitalize)
    if table.empty:
        st.caption("Neither study has results yet.")
        return
    numbers = {name: st.column_config.TextColumn(alignment="right") for name in table.columns[1:]}
    st.dataframe(table, hide_index=True, height="content", column_config=numbers)
    download("Download comparison.csv", "comparison.csv", lambda: csv_bytes(comparison.figures))

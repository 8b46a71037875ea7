"""A study's result tables in tabs, each with its CSV, and all of them as one zip."""

from __future__ import annotations

from collections.abc import Mapping

import streamlit as st

from planning.dashboard.widgets import download, show_table
from planning.study import Study, result_tables, results_zip

_ASSESSMENT_LIMIT_S = 10.0  # a download has no progress bar and no Stop


def show_result_tables(study: Study, titles: Mapping[str, str]) -> None:
    """`titles` names the tables that belong on this page; the zip holds the whole study."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Tables", anchor=False)
        download(
            "Download everything (zip)",
            "results.zip",
            lambda: results_zip(study.assessed(time_limit=_ASSESSMENT_LIMIT_S)),
        )
    tables = result_tables(study)
    for tab, name in zip(st.tabs(list(titles.values())), titles, strict=True):
        with tab:
            show_table(tables[name], f"{name}.csv", study.case.settings.currency)

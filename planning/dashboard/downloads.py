"""What leaves a result page: the report, the workbook, the network and the result tables.

Nothing is built before its button is pressed.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

import pandas as pd
import streamlit as st

from planning.case.model import Case
from planning.charts.basemap import can_be_mapped
from planning.dashboard.problems import show_problems
from planning.dashboard.saved_work import current_studies
from planning.dashboard.state import current_workspace
from planning.dashboard.text import literal
from planning.dashboard.widgets import MAP_HELP, download, show_table
from planning.errors import InputError
from planning.formats import FORMATS, export_case
from planning.jobs.downloads import built, with_assessment
from planning.report import report_html, workbook_bytes
from planning.report.files import everything_zip
from planning.study import Study, result_tables


def show_result_tables(
    study: Study, titles: Mapping[str, str], more: Mapping[str, pd.DataFrame] | None = None
) -> None:
    """`titles` names the tables that belong on this page; the zip holds the whole study."""
    fuller = [
        each for each in current_studies(current_workspace()) if each.network is study.network
    ]
    whole = fuller[0] if fuller else study  # a stale result is reported with its own inputs
    show_handover(whole)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Tables", anchor=False)
        download("Download everything (zip)", "results.zip", partial(built, everything_zip, whole))
    tables = {**result_tables(study, by_scenario=False), **(more or {})}
    titles = {name: title for name, title in titles.items() if name in tables}
    for tab, name in zip(st.tabs(list(map(literal, titles.values()))), titles, strict=True):
        with tab:
            show_table(tables[name], f"{name}.csv", study.case.settings.currency)


@st.fragment
def show_handover(study: Study) -> None:
    st.subheader("Report", anchor=False)
    with st.container(horizontal=True, vertical_alignment="center"):
        report = st.container(width="content")
        download("Workbook (Excel)", "report.xlsx", partial(built, workbook_bytes, study))
        with st.popover("Network for another tool", icon=":material/output:"):
            _exports(study.network)
        on_map = can_be_mapped(study.network) and st.toggle(
            "Map background in the report", key="map_in_report", help=MAP_HELP
        )
        with report:
            download("Report (HTML)", "report.html", partial(_report, study, on_map))
    if study.assessment is None:
        st.caption("The first download also assesses reliability, which takes some seconds.")


def _report(study: Study, on_map: bool) -> bytes:
    return report_html(with_assessment(study), map_background=on_map).encode()


def _exports(network: Case) -> None:
    """In two steps, so that what a format drops is read before the file is taken."""
    st.caption("The network once the works are done, with its ties open.")
    with st.container(horizontal=True):
        pressed = [each for each in FORMATS if st.button(each.label, f"export_{each.key}")]
    for chosen in pressed:
        try:
            with st.spinner("Writing"):
                exported = export_case(network, chosen.key)
        except InputError as error:
            show_problems(error.problems)
        else:
            show_problems(exported.notes)
            download(f"Download {exported.file_name}", exported.file_name, exported.data, "export")

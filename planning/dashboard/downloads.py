"""What leaves a result page: the report, the workbook, the network and the result tables.

Nothing is built before its button is pressed.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import pandas as pd
import streamlit as st

from planning.case.model import Case
from planning.charts.basemap import can_be_mapped
from planning.dashboard.choices import remembered
from planning.dashboard.freshness import marked
from planning.dashboard.problems import show_problems
from planning.dashboard.study_download import Writer, study_download
from planning.dashboard.tabs import current_workspace
from planning.dashboard.text import literal
from planning.dashboard.widgets import download, show_table, wants_map
from planning.errors import InputError
from planning.formats import FORMATS, export_case
from planning.report import workbook_bytes
from planning.report.files import everything_zip, report_bytes
from planning.study import Study

_MAP_SWITCH, _ON_MAP = "map_in_report", "report_has_map"  # they differ for a bad tile address


class Tab(NamedTuple):
    title: str
    file_name: str
    table: pd.DataFrame
    whole: pd.DataFrame | None = None  # what the CSV holds, where that is not the table as shown


def tabs_of(tables: Mapping[str, pd.DataFrame], titles: Mapping[str, str]) -> list[Tab]:
    return [Tab(title, f"{n}.csv", tables[n]) for n, title in titles.items() if n in tables]


def show_result_tables(study: Study, tabs: Sequence[Tab], heading: str = "Tables") -> None:
    """The report and the zip hold the whole study, whatever the tabs show."""
    show_handover(study)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(literal(heading), anchor=False)
        _offer("Download everything (zip)", "results.zip", everything_zip, study)
    for place, tab in zip(st.tabs([literal(tab.title) for tab in tabs]), tabs, strict=True):
        with place:
            show_table(tab.table, tab.file_name, study.case.settings.currency, tab.whole)


@st.fragment
def show_handover(study: Study) -> None:
    st.subheader("Report", anchor=False)
    with st.container(horizontal=True, vertical_alignment="center"):
        report = st.container(width="content")
        _offer("Workbook (Excel)", "report.xlsx", workbook_bytes, study)
        with st.popover("Network for another tool", icon=":material/output:"):
            _exports(study.network)
        if can_be_mapped(study.network):
            toggle = remembered(_MAP_SWITCH, False)
            on_map = wants_map("Map background in the report", in_report=True, **toggle)
            current_workspace().choices[_ON_MAP] = on_map
        with report:
            _offer("Report (HTML)", "report.html", report_writer(study), study)
    if study.assessment is None:
        st.caption("The first download also assesses reliability, which takes some seconds.")


def report_writer(study: Study) -> Writer:
    """Every page's report comes from here, so that the same work gives the same report."""
    on_map = bool(current_workspace().choices.get(_ON_MAP)) and can_be_mapped(study.network)
    return partial(report_bytes, map_background=on_map)


def _offer(label: str, file_name: str, write: Writer, study: Study) -> None:
    study_download(label, marked(file_name), write, study, f"download_{file_name}")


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

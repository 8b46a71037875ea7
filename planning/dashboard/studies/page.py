"""Studies: save the work as one file, open it again, compare two, and run a sweep."""

from __future__ import annotations

import re
from functools import partial
from pathlib import PurePath

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from planning.dashboard.choices import remembered
from planning.dashboard.downloads import report_writer
from planning.dashboard.echoes import taken_once
from planning.dashboard.problems import show_problems
from planning.dashboard.router import DATA, EXPANSION, MESH, RELIABILITY, STUDIES
from planning.dashboard.studies.comparison_view import show_comparison
from planning.dashboard.studies.sweep_view import show_sweep
from planning.dashboard.study_download import study_download
from planning.dashboard.text import literal, money
from planning.dashboard.work.studies import (
    CURRENT,
    MAX_NAME_LENGTH,
    current_studies,
    list_study,
    reopen,
    stale_results,
)
from planning.dashboard.work.workspace import Workspace
from planning.errors import InputError, Problem
from planning.presentation import improvement, security
from planning.presentation.numbers import amount, counted
from planning.presentation.plans import optimal
from planning.presentation.ties import counted_ties_phrase
from planning.report import workbook_bytes
from planning.study import Study
from planning.study.assumptions import price_note
from planning.study.saving import SUFFIX, parse_study, study_bytes
from planning.study.verdicts import is_closest
from planning.tables.limits import MAX_FILE_BYTES
from planning.ties import best_mesh
from planning.words import in_a_row

_MAX_LISTED = 12


def render(workspace: Workspace) -> None:
    st.title("Studies", anchor=False)
    current = dict(zip(CURRENT, current_studies(workspace), strict=False))
    own, saved = st.columns(2, gap="large")
    with own:
        st.subheader("Save", anchor=False)
        for label, study in current.items():
            _current_card(workspace, label, study)
        _remarks(workspace, list(current.values()))
    with saved:
        st.subheader("Open", anchor=False)
        key = f"studies_{workspace.upload_count}"  # a new key empties the box
        st.file_uploader(
            f"Saved studies ({SUFFIX} files)",
            max_upload_size=MAX_FILE_BYTES // 10**6,
            **taken_once(key, partial(_take_files, workspace)),
        )
        show_problems(workspace.study_problems)
        workspace.study_problems = ()
        for name, study in list(workspace.studies.items()):
            _listed_card(workspace, name, study)
    show_sweep(workspace)
    show_comparison(workspace.studies | current)


def _current_card(workspace: Workspace, label: str, study: Study) -> None:
    with st.container(border=True):
        st.markdown(f"**{label}**  \n{_contents(study)}")
        named = remembered(f"name_{label}", study.case.name[:MAX_NAME_LENGTH])
        name = st.text_input("Name", max_chars=MAX_NAME_LENGTH, **named).strip()
        with st.container(horizontal=True):
            _downloads(study, name, f"current_{label}", is_primary=True)
        st.button(
            "Keep for comparing",
            f"keep_{label}",
            "Lists it as it is now, so that you can change the case and compare.",
            lambda: _add(workspace, st.session_state[f"name_{label}"], study),
            icon=":material/push_pin:",
        )


def _remarks(workspace: Workspace, current: list[Study]) -> None:
    if not current:
        lack = "There is no case yet." if workspace.draft is None else "The case has errors."
        st.info(f"{lack} A study holds a valid case and its results.", icon=":material/info:")
        st.page_link(DATA, label="Go to Data", icon=":material/arrow_back:")
        return
    if workspace.is_solving:
        st.caption("A solve is still running. Its result is not in the study yet.")
    if stale := stale_results(workspace):
        st.warning(
            f"Left out, since their inputs have changed: {in_a_row(stale)}. Solve again, or undo "
            "the change, to include them.",
            icon=":material/history:",
        )
    if current[-1].assessment is None and current[-1].improvement is None:
        label = "Assess it, to include the reliability indices"
        st.page_link(RELIABILITY, label=label, icon=":material/arrow_back:")


def _listed_card(workspace: Workspace, name: str, study: Study) -> None:
    with st.container(border=True):
        st.markdown(f"**{literal(name)}**  \n{_contents(study)}")
        with st.container(horizontal=True):
            if _is_asked_to_open(workspace, name):
                reopen(workspace, study)
                st.switch_page(_first_page(study))
            with st.popover("Download", icon=":material/download:", key=f"files_{name}"):
                _downloads(study, name, f"listed_{name}")
            st.button(
                "Remove",
                f"remove_{name}",
                on_click=workspace.studies.pop,  # type: ignore[arg-type]
                args=(name, None),
                icon=":material/close:",
            )


def _is_asked_to_open(workspace: Workspace, name: str) -> bool:
    icon = ":material/folder_open:"
    if workspace.draft is None:
        return st.button("Open", f"reopen_{name}", type="primary", icon=icon)
    with st.popover("Open", icon=icon, key=f"ask_{name}"):
        ending = ", and ends the running solve" if workspace.is_solving else ""
        st.markdown(f"This replaces the current case and its results{ending}.")
        return st.button("Replace the current work", f"reopen_{name}", type="primary")


def _first_page(study: Study) -> str:
    if study.plan or study.meshes:
        return EXPANSION if study.plan else MESH
    return RELIABILITY if study.assessment else STUDIES if study.sweep else DATA


def _downloads(study: Study, name: str, key: str, is_primary: bool = False) -> None:
    stem = re.sub(r"[^\w() -]+", "_", name).strip("_ ") or "study"
    st.download_button(
        "Save the study",
        lambda: study_bytes(study),
        stem + SUFFIX,
        "application/octet-stream",
        f"{key}{SUFFIX}",
        on_click="ignore",
        type="primary" if is_primary else "secondary",
        icon=":material/download:",
    )
    study_download("Report", f"{stem}.html", report_writer(study), study, f"{key}.html")
    study_download("Workbook", f"{stem}.xlsx", workbook_bytes, study, f"{key}.xlsx")


def _contents(study: Study) -> str:
    parts = [f"{len(study.case.buses):,} buses"]
    if plan := study.plan:
        proof = optimal(plan) if plan.status == "optimal" else "not proven optimal"
        proof = "only the closest" if is_closest(plan) else proof
        proof += ", at assumed prices" if price_note(study.case) else ""
        parts.append(f"plan of {money(plan.total_cost, plan.case.settings.currency)}, {proof}")
    if verdicts := study.verdicts:
        parts.append(security.brief(verdicts))
    if study.meshes:
        best = best_mesh(study.meshes)
        parts.append(
            counted_ties_phrase(best) if best.tie_counts[1] else counted(len(best.ties), "tie")
        )
    if study.sweep:
        parts.append(f"a sweep of {counted(len(study.sweep.runs), 'run')}")
    if study.improvement:
        parts.append(f"works for reliability of {improvement.brief(study.improvement)}")
    if indices := study.reliability:
        parts.append(f"SAIDI {amount(indices.saidi_hours, 'h/year')}")
    elif len(parts) == 1 and not study.assessment:
        parts.append("no results")
    return " · ".join(parts)


def _take_files(workspace: Workspace, files: list[UploadedFile]) -> None:
    for file in files:
        try:
            _add(workspace, PurePath(file.name).stem, parse_study(file.getvalue(), file.name))
        except InputError as error:
            workspace.study_problems += error.problems
    workspace.upload_count += 1


def _add(workspace: Workspace, name: str, study: Study) -> None:
    if len(workspace.studies) < _MAX_LISTED:
        list_study(workspace, name, study)
    else:
        message = f'"{name[:MAX_NAME_LENGTH]}" was not added: the list is full at {_MAX_LISTED}.'
        workspace.study_problems += (Problem(message, "Save and remove one."),)

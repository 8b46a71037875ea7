"""The upload box, and what the page says of the last upload."""

from __future__ import annotations

from collections.abc import Mapping

import streamlit as st

from planning.dashboard.data.questions import show_question
from planning.dashboard.echoes import taken_once
from planning.dashboard.intake import Intake, take
from planning.dashboard.problems import show_problems
from planning.dashboard.text import literal
from planning.dashboard.work.studies import admit
from planning.dashboard.work.workspace import Workspace
from planning.formats.uploads import READ_SUFFIXES
from planning.tables.limits import MAX_FILE_BYTES


def show_uploader(workspace: Workspace, label: str) -> None:
    """It takes any file: the readers go by content, and say what to do with one they refuse."""
    key = f"upload_{workspace.upload_count}"  # a new key empties the box once its files are taken
    st.file_uploader(
        label,
        help=f"Choose all the files at once. These are read: {', '.join(READ_SUFFIXES)}.",
        max_upload_size=MAX_FILE_BYTES // 1_000_000,
        **taken_once(key, lambda files: _take(workspace, {f.name: f.getvalue() for f in files})),
    )


def show_refusal(workspace: Workspace, intake: Intake) -> None:
    first = intake.problems[0]
    if first.question and first.question.is_setting:
        show_question(first, lambda key, text: _take(workspace, intake.files, {key: text}))
    else:
        show_problems(intake.problems)


def show_notice(workspace: Workspace, intake: Intake) -> None:
    if intake.notice:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.info(literal(intake.notice), icon=":material/swap_horiz:")
            # It starts again from the case as it was, so it would undo whatever was done since.
            if (other := intake.other) and workspace.draft and not workspace.draft.revision:
                st.button(intake.other_label, "other", on_click=lambda: admit(workspace, other()))
            st.button("OK", "dismiss_notice", on_click=workspace.forget_upload)


def _take(
    workspace: Workspace, files: Mapping[str, bytes], settings: Mapping[str, str] | None = None
) -> None:
    workspace.upload_count += 1
    with st.spinner("Reading the files"):
        admit(workspace, take(files, workspace.draft, settings))

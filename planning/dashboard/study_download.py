"""A download of a study's results. One that takes seconds to build says how far it is."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import streamlit as st

from planning.control import Progress, ProgressCallback
from planning.dashboard.problems import show_problems
from planning.dashboard.text import literal
from planning.dashboard.widgets import media_type
from planning.errors import InputError, PlanningError
from planning.jobs.downloads import built, is_slow
from planning.study import Study

Writer = Callable[..., bytes]  # of a study, with `on_progress`

_ICON = ":material/download:"


def study_download(label: str, file_name: str, write: Writer, study: Study, key: str) -> None:
    """Nothing is built before the click."""
    if is_slow(study):
        with st.container(width="content"):
            _with_progress(label, file_name, partial(built, write, study), key)
    else:
        _button(label, file_name, partial(built, write, study), key)


@st.fragment
def _with_progress(
    label: str, file_name: str, make: Callable[[ProgressCallback], bytes], key: str
) -> None:
    """Streamlit's own button cannot tell of progress, so it comes second. browser.js presses it."""
    if not st.button(label, key, icon=_ICON):
        return
    line = st.empty()

    def show(progress: Progress) -> None:
        words = f"{progress.task.capitalize()}: {progress.message}".removesuffix(": ")
        line.caption(f":material/hourglass_top: {literal(words)}")

    show(Progress("starting", 0.0))
    try:
        content = make(show)
    except InputError as error:
        with line.container():
            show_problems(error.problems)
    except PlanningError as error:
        line.error(f"The file was not written. {literal(error)}", icon=":material/error:")
    else:
        with line:
            _button(f"Save {literal(file_name)}", file_name, content, f"ready_{key}")


def _button(label: str, file_name: str, content: bytes | Callable[[], bytes], key: str) -> None:
    kind = media_type(file_name)
    st.download_button(label, content, file_name, kind, key, on_click="ignore", icon=_ICON)

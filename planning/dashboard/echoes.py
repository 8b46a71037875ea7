"""Controls that ignore an echo.

A browser that lags sends again what its controls showed, even those that are gone. Streamlit takes
that for new input, which would undo whatever was done since.
"""

from __future__ import annotations

import uuid
from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

_RENEWED, _TAKEN = "renewed_keys", "taken_files"


def following(name: str, value: str, on_change: Callable[[str], None]) -> dict[str, Any]:
    """Arguments for a control that starts from `value`. After a change from elsewhere it is a new
    control, and the old one's value counts for nothing."""
    renewed = st.session_state.setdefault(_RENEWED, {})
    if st.session_state.get(renewed.get(name, name), value) != value:
        renewed[name] = f"{name}_{uuid.uuid4().hex}"
    key = renewed.get(name, name)

    def take() -> None:
        if (sent := st.session_state.get(key, value)) != value:
            on_change(sent)

    return {"key": key, "on_change": take}


def taken_once(key: str, on_files: Callable[[list[UploadedFile]], None]) -> dict[str, Any]:
    """Arguments for an upload box."""

    def take() -> None:
        taken = st.session_state.setdefault(_TAKEN, set())
        if files := [file for file in st.session_state.get(key, ()) if file.file_id not in taken]:
            taken.update(file.file_id for file in files)
            on_files(files)

    return {"key": key, "on_change": take, "accept_multiple_files": True}

"""Controls that keep their value through a change of page, a refresh and a restart."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import streamlit as st

from planning.dashboard.tabs import current_workspace


def remembered(key: str, default: Any, among: Collection[Any] | None = None) -> dict[str, Any]:
    """Arguments for the control, whose values must be plain ones. One no longer `among` them gives
    way to the default, which holds until the planner chooses."""
    choices = current_workspace().choices
    value = choices.get(key, default)
    st.session_state[key] = value if among is None or value in among else default
    return {"key": key, "on_change": lambda: choices.update({key: st.session_state[key]})}

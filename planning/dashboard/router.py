"""The pages, and the frame that they share."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import streamlit as st
from plotly.colors import hex_to_rgb
from streamlit.navigation.page import StreamlitPage

from planning.charts.style import INK
from planning.dashboard.assumed import start_page
from planning.dashboard.freshness import up_to_date
from planning.dashboard.tabs import current_workspace, keep_for_refresh, tell_of_keeping
from planning.dashboard.work import runs
from planning.dashboard.work.workspace import Workspace

DATA, EXPANSION, MESH = "pages/data.py", "pages/expansion.py", "pages/mesh.py"
RELIABILITY, STUDIES = "pages/reliability.py", "pages/studies.py"

_STYLE = Path(__file__).with_name("style.css").read_text("utf-8")
_STYLE = f"<style>{_STYLE}</style>".replace("INK", f"rgb{hex_to_rgb(INK)}")

_SCRIPTS = "".join(
    f"<script>{Path(__file__).with_name(name).read_text('utf-8')}</script>"
    for name in ("browser.js", "paper.js", "labels.js")
)
_IS_ROUTED = "is_routed"


def route() -> None:
    page = _navigation()
    st.html(_STYLE)
    st.html(_SCRIPTS, unsafe_allow_javascript=True)
    page.run()


def show(render: Callable[[Workspace], None]) -> None:
    if _IS_ROUTED not in st.session_state:
        # A deep link opened first after the server starts skips app.py. Declaring the
        # navigation once makes Streamlit go through app.py from then on.
        _navigation()
        st.rerun()
    workspace = current_workspace()
    keep_for_refresh(workspace)
    tell_of_keeping(workspace)
    runs.collect(workspace)
    start_page()
    up_to_date()
    render(workspace)


def _navigation() -> StreamlitPage:
    st.session_state[_IS_ROUTED] = True
    # Without an icon of its own, the browser's tab would fetch the page's from an outside host.
    st.set_page_config(page_title="feederplan", page_icon="⚡", layout="wide")
    pages = [
        st.Page(DATA, title="Data", icon=":material/table:", default=True),
        st.Page(EXPANSION, title="Expansion", icon=":material/account_tree:"),
        st.Page(MESH, title="Mesh", icon=":material/hub:"),
        st.Page(RELIABILITY, title="Reliability", icon=":material/health_and_safety:"),
        st.Page(STUDIES, title="Studies", icon=":material/folder_open:"),
    ]
    return st.navigation(pages, position="top")

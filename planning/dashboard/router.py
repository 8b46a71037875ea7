"""The pages, and the frame that they share."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import streamlit as st
from plotly.colors import hex_to_rgb
from streamlit.navigation.page import StreamlitPage

from planning.charts.style import INK
from planning.dashboard.assumed import start_page
from planning.dashboard.state import Workspace, current_workspace, keep_for_refresh

DATA, EXPANSION, MESH = "pages/data.py", "pages/expansion.py", "pages/mesh.py"
RELIABILITY, STUDIES = "pages/reliability.py", "pages/studies.py"

_STYLE = Path(__file__).with_name("style.css").read_text("utf-8")
_STYLE = f"<style>{_STYLE}</style>".replace("INK", f"rgb{hex_to_rgb(INK)}")

# Putting the work's key in the address would add a step to the history, and trap the Back button.
_ONE_STEP_PER_PAGE = """<script>
history.pushState = (state, title, address) => {
  const isHere = new URL(address, location).pathname === location.pathname;
  History.prototype[isHere ? "replaceState" : "pushState"].call(history, state, title, address);
};
</script>"""
_SAVE_FOR_PAPER = f"<script>{Path(__file__).with_name('paper.js').read_text('utf-8')}</script>"


def route() -> None:
    st.set_page_config(page_title="feederplan", page_icon="⚡", layout="wide")
    st.html(_STYLE)
    st.html(_ONE_STEP_PER_PAGE + _SAVE_FOR_PAPER, unsafe_allow_javascript=True)
    _navigation().run()


def show(render: Callable[[Workspace], None]) -> None:
    workspace = current_workspace()
    if not workspace.is_routed:
        # A deep link opened first after the server starts skips app.py. Declaring the
        # navigation once makes Streamlit go through app.py from then on.
        _navigation()
        st.rerun()
    keep_for_refresh(workspace)
    if workspace.replaces_lost_work:
        st.info(
            "The work at this address is no longer held: the server was restarted, or it lay "
            "unused. Open its saved file on the Studies page, or start again.",
            icon=":material/history:",
        )
    workspace.collect_results()
    start_page()
    render(workspace)


def _navigation() -> StreamlitPage:
    current_workspace().is_routed = True
    pages = [
        st.Page(DATA, title="Data", icon=":material/table:", default=True),
        st.Page(EXPANSION, title="Expansion", icon=":material/account_tree:"),
        st.Page(MESH, title="Mesh", icon=":material/hub:"),
        st.Page(RELIABILITY, title="Reliability", icon=":material/health_and_safety:"),
        st.Page(STUDIES, title="Studies", icon=":material/folder_open:"),
    ]
    return st.navigation(pages, position="top")

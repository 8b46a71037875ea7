"""Which work a browser tab holds: the key in its address finds it after a refresh or a restart."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime
from functools import cache

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from planning.dashboard.text import literal
from planning.dashboard.work.autosave import listed_work, work_folder
from planning.dashboard.work.keeper import Arrival, Keeper
from planning.dashboard.work.workspace import Workspace
from planning.words import in_a_row

_KEY, _ARRIVAL = "workspace", "arrival"
_ADDRESS_KEY = "work"
_COOKIE = "feederplan_work"  # browser.js keeps this browser's keys in it
_MAX_LISTED = 4


@cache
def _keeper() -> Keeper:
    keeper = Keeper(work_folder(), lambda tab: runtime.get_instance().is_active_session(tab))
    keeper.start_saving()
    return keeper


def current_workspace() -> Workspace:
    if _KEY not in st.session_state:
        _arrive(st.query_params.get(_ADDRESS_KEY, ""))
    workspace: Workspace = st.session_state[_KEY]
    return workspace


def keep_for_refresh(workspace: Workspace) -> None:
    """Name the workspace in the page's address, which is all that a refresh keeps."""
    _keeper().keep(workspace, _tab())
    if workspace.token and st.query_params.get(_ADDRESS_KEY) != workspace.token:
        st.query_params[_ADDRESS_KEY] = workspace.token


def tell_of_keeping(workspace: Workspace) -> None:
    """What became of the work at this address, if not the obvious."""
    arrival: Arrival = st.session_state[_ARRIVAL]
    with st.container():
        if arrival.how == "missing" and workspace.is_empty:
            st.info(
                "The work at this address is no longer held: it was closed, or it lay unused. "
                "Open its saved file on the Studies page, or start again.",
                icon=":material/history:",
            )
        elif arrival.how == "copied":
            _say_once("This is a copy of the work in another tab. Neither changes the other.")
        elif arrival.lost:
            lost = literal(in_a_row(list(arrival.lost)))
            _say_once(f"Your work is back after the restart, all but {lost}.")
        if error := _keeper().save_error(workspace):
            st.warning(
                f"This work would not outlast a restart of the server. {literal(error)} Save it "
                "on the Studies page.",
                icon=":material/warning:",
            )


def offer_earlier_work() -> None:
    """Only what this browser had open: anyone else's stays behind its address."""
    folder, tokens = _keeper().folder, str(st.context.cookies.get(_COOKIE, "")).split(".")
    if not (listed := listed_work(folder, tokens)[:_MAX_LISTED] if folder else []):
        return
    st.subheader("Go on with earlier work", anchor=False)
    for work in listed:
        results = f", with {in_a_row(list(work.results))}" if work.results else ""
        when = f"{datetime.fromtimestamp(work.saved_at):%Y-%m-%d %H:%M}"
        with st.container(border=True, horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(f"**{literal(work.name)}**{results} · {when}", width="stretch")
            st.button("Resume", f"resume_{work.token}", on_click=_arrive, args=(work.token,))


def _arrive(token: str) -> None:
    with st.spinner("Finding your work"):
        arrival = _keeper().arrive(token, _tab())
    st.session_state[_KEY], st.session_state[_ARRIVAL] = arrival.workspace, arrival


def _tab() -> str:
    context = get_script_run_ctx()
    return context.session_id if context else ""


def _say_once(text: str) -> None:
    def dismiss() -> None:
        st.session_state[_ARRIVAL] = replace(st.session_state[_ARRIVAL], how="resumed", lost=())

    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.info(text, icon=":material/info:")
        st.button("OK", "dismiss_arrival", on_click=dismiss)

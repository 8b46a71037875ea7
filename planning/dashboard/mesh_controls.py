"""What to ask of the tie methods, and what the network has to offer them."""

from __future__ import annotations

import streamlit as st

from planning.charts.style import method_name
from planning.dashboard.router import EXPANSION
from planning.dashboard.state import MeshOptions, Workspace
from planning.dashboard.widgets import show_problems
from planning.errors import InputError
from planning.meshing import METHODS
from planning.meshing.candidates import find_candidates

_NETWORKS = {True: "The plan", False: "The case as it stands"}
_EXISTING_TIES = {"keep": "Keep as ties", "choose": "Choose among them too"}


def show_controls(workspace: Workspace) -> None:
    options, has_plan = workspace.mesh_options, workspace.fresh_plan is not None
    row = st.container(horizontal=True, vertical_alignment="bottom", gap="medium")
    if has_plan:
        options.on_plan = row.selectbox(
            "Network",
            list(_NETWORKS),
            int(not options.on_plan),
            _NETWORKS.__getitem__,
            key="network",
            width=190,
        )
    try:
        candidates = find_candidates(workspace.mesh_network, keep_existing=True)
    except InputError as error:
        show_problems(error.problems)
        _point_to_expansion("The expansion finds a radial network for you.")
        return
    new, built = len(candidates.forced) + len(candidates.free), len(candidates.kept)
    unfed = int((candidates.graph.needs_supply & ~candidates.forest.is_energised).sum())
    if options.existing_ties is None and new + built and not unfed:
        options.existing_ties = "keep" if new else "choose"
        options.ties = max(len(candidates.forced), min(options.ties, new or built))
    with row:
        _choices(options, has_open_lines=built > 0)
        st.space("stretch")
        _search_options(options)
        is_blocked = workspace.mesh.job is not None or not options.methods
        if st.button(
            "Choose ties", "mesh", type="primary", icon=":material/play_arrow:", disabled=is_blocked
        ):
            workspace.start_mesh()
            st.rerun()
    offer = f"Candidate routes that can be ties: {new:,}. Open lines already built: {built:,}."
    if has_plan:
        st.caption(offer)
    else:
        _point_to_expansion(f"{offer} Without an up-to-date plan, ties join the case as it stands.")
    if unfed:
        st.warning(
            f"Loads without supply in this network: {unfed:,}. Ties join only buses that are fed, "
            "so plan the expansion first.",
            icon=":material/warning:",
        )


def _choices(options: MeshOptions, has_open_lines: bool) -> None:
    options.ties = st.number_input("Ties to add", 0, None, options.ties, key="ties", width=130)
    if has_open_lines:
        ways = list(_EXISTING_TIES)
        options.existing_ties = st.selectbox(
            "Open lines already built",
            ways,
            ways.index(options.existing_ties or "keep"),
            _EXISTING_TIES.__getitem__,
            key="existing_ties",
            help="Kept, they count as ties and yours come on top. "
            "Otherwise they compete with the candidate routes, at no line cost.",
            width=215,
        )
    options.methods = st.pills(
        "Methods",
        METHODS,
        selection_mode="multi",
        default=options.methods,
        format_func=method_name,
        key="methods",
    )


def _search_options(options: MeshOptions) -> None:
    with st.popover("Options", icon=":material/tune:"):
        options.time_limit_s = st.number_input(
            "Time limit per method (s)", 1.0, 86_400.0, options.time_limit_s, 10.0, "%g", "each"
        )
        options.seed = st.number_input("Seed", 0, 2**31 - 1, options.seed, key="mesh_seed")


def _point_to_expansion(reason: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(reason, width="content")
        st.page_link(EXPANSION, label="Plan the expansion", icon=":material/arrow_back:")

"""What to ask of the tie methods, and what the network has to offer them."""

from __future__ import annotations

from typing import TypeVar

import streamlit as st

from planning.dashboard.loops_view import show_loops
from planning.dashboard.router import EXPANSION, RELIABILITY
from planning.dashboard.text import literal
from planning.dashboard.work import runs
from planning.dashboard.work.options import MAX_SEED, MAX_TIME_S, MeshOptions
from planning.dashboard.work.workspace import Workspace
from planning.presentation.numbers import counted, listed
from planning.presentation.ties import AIMS, method_name
from planning.ties import METHODS, OBJECTIVES
from planning.ties.candidates import find_candidates
from planning.ties.request import MAX_RUNS

Number = TypeVar("Number", int, float)

_EDITION = "mesh_options_edition"
_NETWORKS = {True: "The plan", False: "The case as it stands"}
_EXISTING_TIES = {"keep": "Keep as ties", "choose": "Choose among them too"}


def show_controls(workspace: Workspace) -> bool:
    """False when no tie can be chosen, and the page has said why."""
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
    network, why = workspace.to_mesh.base, "Ties are chosen for a radial network."
    if network is workspace.case and show_loops(workspace, why, draw=True, with_warnings=True):
        _point_to_expansion("An expansion plan is radial too.")
        return False
    candidates = find_candidates(network, keep_existing=True)
    new, built = len(candidates.forced) + len(candidates.free), len(candidates.kept)
    unfed = int((candidates.graph.needs_supply & ~candidates.forest.is_energised).sum())
    is_secure = network.settings.security != "none"
    if is_secure:
        options.existing_ties = None if options.existing_ties == "choose" else options.existing_ties
    if not (new or unfed or (built and not is_secure)):
        _nothing_on_offer(workspace)
        return False
    if options.existing_ties is None and new + built and not unfed:
        options.existing_ties = "keep" if new else "choose"
        options.ties = max(len(candidates.forced), min(options.ties or 0, new or built))
    with row:
        _goal(options, network.settings.currency, workspace.mesh.job is not None)
        if built and not is_secure:
            _existing_ties(options)
    has_limit = options.ties is not None or options.budget is not None
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        _methods(options)
        st.space("stretch")
        _search_options(options)
        awaits_plan = workspace.expansion.job is not None and not has_plan
        is_busy = awaits_plan or workspace.mesh.job is not None
        is_blocked = is_busy or not options.chosen_methods or not has_limit
        if st.button(
            "Choose ties", "mesh", type="primary", icon=":material/play_arrow:", disabled=is_blocked
        ):
            runs.choose_ties(workspace)
            st.rerun()
    if not has_limit:
        st.warning("Give a number of ties, a budget, or both.", icon=":material/warning:")
    offer = f"Candidate routes that can be ties: {new:,}. Open lines already built: {built:,}."
    if is_secure and built:
        offer += " Security may need them, so they all stay, and yours come on top."
    if options.existing_ties == "choose" and not new and built > (options.ties or built):
        offer += f" Those not chosen count as out of use: ask for {built:,} to keep them all."
    if has_plan:
        st.caption(offer)
    else:
        lack = "The plan is out of date, so" if workspace.expansion.changed else "Without a plan,"
        _point_to_expansion(f"{offer} {lack} ties join the case as it stands.")
    if unfed:
        st.warning(
            f"Loads without supply in this network: {unfed:,}. Ties join only buses that are fed, "
            "so plan the expansion first.",
            icon=":material/warning:",
        )
    return True


def can_choose_again(workspace: Workspace) -> bool:
    """The ties on the page are up to date, and the page can run all their methods."""
    meshes, options = workspace.fresh_meshes, workspace.mesh_options
    is_same_network = bool(meshes) and workspace.to_mesh.plan is workspace.to_assess.plan
    return is_same_network and bool(options.chosen_methods) and meshes.keys() <= METHODS.keys()


def choose_again(workspace: Workspace, **changes: object) -> None:
    """For a callback: set these controls, by the names of `MeshOptions`, and start the search."""
    for name, value in changes.items():
        setattr(workspace.mesh_options, name, value)
        if name in ("ties", "existing_ties"):
            st.session_state[name] = value
    st.session_state[_EDITION] = st.session_state.get(_EDITION, 0) + 1
    runs.choose_ties(workspace)


def _nothing_on_offer(workspace: Workspace) -> None:
    branches = workspace.to_mesh.base.branches
    barred = branches["branch"][(branches["status"] == "open") & (branches["decision"] == "forbid")]
    reason = "Every line that may be used is in service."
    if ((branches["status"] == "open") & (branches["decision"] != "forbid")).any():
        reason = "Every line that may be used is in service, or a tie already."
    if len(barred):
        reason += f" The case forbids {counted(len(barred), 'open line')}: {listed(barred)}."
    st.info(
        f"**This network has no route to offer as a tie.** {literal(reason)} To choose ties, add "
        "or propose candidate routes on the Data page.",
        icon=":material/info:",
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        if len(barred) and st.button(
            "Allow the forbidden lines as ties",
            "allow_ties",
            "Clears their decision, and sets reconfigure to no so that no plan closes them.",
            disabled=workspace.is_solving,
        ):
            runs.allow_as_ties(workspace, barred.index.tolist())
            st.rerun()
        st.page_link(RELIABILITY, label="Assess it as it is", icon=":material/arrow_forward:")


def _goal(options: MeshOptions, currency: str, is_running: bool) -> None:
    options.objective = st.selectbox(
        "Objective",
        OBJECTIVES,
        OBJECTIVES.index(options.objective),
        AIMS.__getitem__,
        key="objective",
        help="Topologies are the ways to switch the network. Energy not supplied weighs each "
        "outage by how often it happens and how long it lasts. Load left out is what switching "
        "cannot bring back, summed over every single outage.",
        disabled=is_running,  # the live figures go by it
        width=235,
    )
    options.ties = _optional_number("Ties to add", "ties", options.ties, 1, "any", 130)
    label = f"Budget ({literal(currency)})" if currency else "Budget"
    options.budget = _optional_number(label, "budget", options.budget, 1000.0, "no limit", 170)


def _optional_number(
    label: str, key: str, value: Number | None, step: Number, blank: str, width_px: int
) -> Number | None:
    return st.number_input(
        label,
        step * 0,
        value=None,
        step=step,
        format="%d" if isinstance(step, int) else "%.12g",
        key=_box(key, value),  # a box that is given a `value` cannot be left blank
        help="Give a number of ties, a budget for them, or both: the number is then a cap.",
        placeholder=blank,
        width=width_px,
    )


def _existing_ties(options: MeshOptions) -> None:
    options.existing_ties = st.selectbox(
        "Open lines already built",
        list(_EXISTING_TIES),
        format_func=_EXISTING_TIES.__getitem__,
        key=_box("existing_ties", options.existing_ties or "keep"),
        help="Kept, they count as ties and yours come on top. "
        "Otherwise they compete with the candidate routes, at no line cost: the dissertation "
        "counts its ties in that way.",
        width=235,
    )


def _methods(options: MeshOptions) -> None:
    offered = options.offered_methods
    chosen = st.pills(
        "Methods",
        offered,
        selection_mode="multi",
        default=options.chosen_methods,
        format_func=method_name,
        key=f"methods_{options.objective}",
    )
    options.methods = [*chosen, *(name for name in options.methods if name not in offered)]


def _search_options(options: MeshOptions) -> None:
    # A box in a closed popover misses a value that is set for it, so it is made anew instead.
    edition = st.session_state.get(_EDITION, 0)
    with st.popover("Options", icon=":material/tune:"):
        options.time_limit_s = st.number_input(
            "Time limit per method (s)",
            1.0,
            MAX_TIME_S,
            options.time_limit_s,
            10.0,
            "%g",
            f"each_{edition}",
            help="The seeds of one method share it.",
        )
        with st.container(horizontal=True):
            options.seed = st.number_input("Seed", 0, MAX_SEED, options.seed, key="mesh_seed")
            options.runs = st.number_input(
                "Number of seeds",
                1,
                MAX_RUNS,
                options.runs,
                key=f"runs_{edition}",
                help="A random method runs once with each, from Seed on, and keeps its best.",
            )
        for method in options.chosen_methods:
            if METHODS[method].parameters:
                with st.container(horizontal=True):
                    _parameters(options, method)


def _parameters(options: MeshOptions, method: str) -> None:
    for parameter in METHODS[method].parameters:
        key, default = f"{method}.{parameter.name}", parameter.default_for(options.objective)
        value = st.number_input(
            f"{method_name(method)}: {parameter.label.lower()}",
            parameter.least,
            parameter.most,
            options.parameters.get(key, default),
            key=f"{key}_{default}",
            help=f"{parameter.help} This is `{key}`; its default is {default:,}.",
        )
        others = {name: each for name, each in options.parameters.items() if name != key}
        options.parameters = others if value == default else others | {key: value}


def _box(key: str, value: object) -> str:
    """The key of a box that starts at `value`, and that `choose_again` can set."""
    if key not in st.session_state:
        st.session_state[key] = value
    return key


def _point_to_expansion(reason: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(reason, width="content")
        st.page_link(EXPANSION, label="Plan the expansion", icon=":material/arrow_back:")

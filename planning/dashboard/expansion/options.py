"""How the plan is searched for, and the cone model as a file."""

from __future__ import annotations

import streamlit as st

from planning.case.model import Case
from planning.dashboard.problems import show_problems
from planning.dashboard.widgets import download
from planning.dashboard.work.options import MAX_SEED, MAX_TIME_S, ExpansionOptions
from planning.errors import InputError
from planning.expansion.open_model.export import model_file
from planning.expansion.solvers.choice import installed_solvers
from planning.formats.exchange import MODEL_FORMATS

_ENGINES = {"auto": "Automatic", "misocp": "MISOCP on a solver"}


def edit_options(options: ExpansionOptions, case: Case | None) -> None:
    with st.popover("Options", icon=":material/tune:"):
        options.time_limit_s = st.number_input(
            "Time limit (s)", 1.0, MAX_TIME_S, options.time_limit_s, 10.0, "%g", key="time_limit"
        )
        gap_pct = st.number_input(
            "Stop within this of the bound (%)", 0.0, 50.0, options.gap * 100, 0.01, "%g", key="gap"
        )
        options.gap = gap_pct / 100
        engines = list(_ENGINES)
        options.engine = st.radio(
            "Engine",
            engines,
            engines.index(options.engine),
            _ENGINES.__getitem__,
            key="engine",
            help="Both search for plans alike. Automatic bounds the cone model in its own way, "
            "which is faster; the other leaves that to a general solver.",
        )
        if options.engine == "misocp":
            solvers = _solvers()
            chosen = solvers.index(options.solver) if options.solver in solvers else 0
            options.solver = st.selectbox("Solver", solvers, chosen, key="solver")
        options.seed = st.number_input("Seed", 0, MAX_SEED, options.seed, key="seed")
        if case:
            _model_files(case)


@st.cache_resource(show_spinner=False)
def _solvers() -> list[str]:
    return installed_solvers()


def _model_files(case: Case) -> None:
    """In two steps, so that a case that no file can hold gets its reason."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("The cone model as a file:", width="content")
        pressed = [end for end, label in MODEL_FORMATS.items() if st.button(label, f"model{end}")]
    for suffix in pressed:
        try:
            with st.spinner("Building the model", show_time=True):
                content = model_file(case, suffix)
        except InputError as error:
            show_problems(error.problems)
        else:
            download(f"Download model{suffix}", f"model{suffix}", content)

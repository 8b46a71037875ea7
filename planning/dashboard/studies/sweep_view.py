"""A sweep: what to vary, and what the plans cost, share and can bear."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import streamlit as st

from planning.charts.style import cost_title
from planning.charts.sweep import sweep_figure, sweep_topologies_figure
from planning.dashboard.assumed import show_assumptions
from planning.dashboard.problems import show_problems
from planning.dashboard.progress import show_run
from planning.dashboard.state import Workspace
from planning.dashboard.text import literal, money
from planning.dashboard.widgets import (
    show_chart,
    show_figures,
    show_table,
)
from planning.errors import InputError
from planning.jobs.job import Job
from planning.jobs.outcome import JobError
from planning.presentation.numbers import counted
from planning.presentation.studies import run_notes, shown_sweep
from planning.study.assumptions import behind_sweep
from planning.sweeps import Sweep, sweep
from planning.sweeps.points import VARIABLES, grid_points
from planning.ties import METHODS

_MAX_REASONS = 20
_TIE_METHODS = [name for name in METHODS if not METHODS[name].is_exact]  # a proof slows every run


def show_sweep(workspace: Workspace) -> None:
    st.subheader("Sweep", anchor=False)
    st.caption(
        "Plan the case for every combination of some values, to see what drives the cost and "
        "which works are needed whatever happens."
        + (" It needs a valid case." if workspace.case is None else "")
    )
    if workspace.case is not None:
        _controls(workspace)
    analysis = workspace.sweep
    show_run(analysis, lambda _: None)
    if analysis.result is None or analysis.job is not None:
        return
    if analysis.inputs != workspace.fingerprint:
        st.warning("The case has changed since this sweep.", icon=":material/history:")
    swept = workspace.sweep_options.cases[analysis.inputs]
    show_assumptions(behind_sweep(swept, analysis.result.varied))
    _results(analysis.result)


def _controls(workspace: Workspace) -> None:
    options = workspace.sweep_options

    def take(key: str, field: str) -> None:
        setattr(options, field, st.session_state[key])

    def take_values(name: str) -> None:
        options.values[name] = st.session_state[f"sweep_values_{name}"]

    st.session_state["sweep_names"] = options.names
    st.session_state["sweep_limit"] = options.time_limit_s
    names, limit = st.columns([3, 1])
    names.multiselect(
        "Vary", list(VARIABLES), key="sweep_names", on_change=take, args=("sweep_names", "names")
    )
    limit.number_input(
        "Time limit per run (s)",
        min_value=1.0,
        step=10.0,
        format="%g",
        key="sweep_limit",
        on_change=take,
        args=("sweep_limit", "time_limit_s"),
    )
    with st.container(horizontal=True):
        for name in options.names:
            st.session_state[f"sweep_values_{name}"] = options.values.get(name, "")
            st.text_input(
                f"Values of {name}",
                key=f"sweep_values_{name}",
                help=VARIABLES[name].help,
                placeholder="With commas between",
                on_change=take_values,
                args=(name,),
            )
    vary = {name: options.values.get(name, "") for name in options.names}
    try:
        runs = len(grid_points(vary))
    except InputError as error:
        show_problems(error.problems)
        runs = 0
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Run the sweep",
            type="primary",
            icon=":material/play_arrow:",
            disabled=not runs or workspace.sweep.job is not None,
            on_click=_start,
            args=(workspace, vary, runs),
        )
        if runs:
            st.caption(f"{counted(runs, 'run')}. Those already finished are not solved again.")


def _start(workspace: Workspace, vary: dict[str, str], runs: int) -> None:
    options, expansion = workspace.sweep_options, workspace.expansion_options
    if workspace.case is None:
        return
    try:
        folder = options.folder.name
    except OSError as error:
        st.error(literal(str(JobError.unstarted(error))))
        return
    solve = partial(
        sweep,
        workspace.case,
        vary,
        out=folder,
        time_limit=options.time_limit_s,
        gap=expansion.gap,
        engine=expansion.engine,
        seed=expansion.seed,
        methods=_TIE_METHODS,
    )
    searches = 2 + len(_TIE_METHODS)  # with one to spare for the checks between them
    launch = partial(Job, solve, runs * options.time_limit_s, searches)
    workspace.sweep.start(launch, workspace.fingerprint, vary)
    assert workspace.case is not None
    options.cases[workspace.fingerprint] = workspace.case


def _results(result: Sweep) -> None:
    runs, plans, currency = result.runs, result.plans, result.currency
    if unfinished := int((runs["status"] == "not_run").sum()):
        st.info(f"Stopped with {counted(unfinished, 'run')} to go. Run it again to resume.")
    if failures := int((runs["status"] == "failed").sum()):
        st.warning(f"{counted(failures, 'run')} failed. The Runs tab says why.")
    if plans.empty:
        st.info("No run has a plan.")
        _runs_table(result)
        return
    has_ties = any(plans["topologies"])  # ties were added to the plans
    cost, label = ("cost_with_ties", "Cost with ties") if has_ties else ("total_cost", "Total cost")
    show_figures(
        [
            ("Runs with a plan", f"{len(plans):,} of {len(runs):,}"),
            ("Cheapest plan", money(plans[cost].min(), currency)),
            ("Dearest plan", money(plans[cost].max(), currency)),
            ("Works in every plan", f"{len(result.common_works):,} of {len(result.works):,}"),
        ]
    )
    titles = ["Cost", *["Topologies"] * bool(has_ties), "Common works", "Load growth", "Runs"]
    costs, *counts, works, growth, table = st.tabs(titles)
    with costs:
        if (plans["status"] != "optimal").any():
            st.caption("A hollow mark is a valid plan that is not proven optimal.")
        _charts(result, result.varied, cost, cost_title(currency, label))
    for tab in counts:
        with tab:
            st.caption("Of each plan with the best method's ties. Point at a mark to see its ties.")
            _charts(result, result.varied, "topologies")
    with works:
        _works_table(result)
    with growth:
        st.caption(
            "How far all demand can grow beyond the run's own before its plan breaks a limit: "
            "in the last stage, and in any scenario. Point at a mark to see the limit."
        )
        radial = [name for name in result.varied if name != "ties"]  # open ties carry nothing
        _charts(result, radial or result.varied, "holds_to_growth_pct", "Holds to growth (%)")
    with table:
        _runs_table(result)


def _charts(result: Sweep, varied: Sequence[str], column: str, title: str = "") -> None:
    runs = result.runs.sort_values("total_cost").drop_duplicates(list(varied))
    names = [name for name in varied if runs[name].nunique() > 1] or varied[:1]
    for first in range(0, len(names), 2):
        pair = names[first : first + 2]
        for name, place in zip(pair, st.columns(len(pair), gap="large"), strict=True):
            with place:
                figure = (
                    sweep_topologies_figure(runs, varied, name)
                    if column == "topologies"
                    else sweep_figure(runs, varied, name, column, title)
                )
                show_chart(figure, f"sweep_{column}_{name}")


def _works_table(result: Sweep) -> None:
    st.caption(
        "A work at 100 % is in every plan, though not always with the same conductor. "
        "Runs without a plan do not count."
    )
    shown = result.works.rename(columns={"cost": "highest_cost"})
    show_table(shown, "sweep_works.csv", result.currency, whole=result.works)


def _runs_table(result: Sweep) -> None:
    show_table(shown_sweep(result), "sweep.csv", result.currency, whole=result.runs)
    if reasons := run_notes(result):
        with st.expander("Why some runs have no plan", expanded=result.plans.empty):
            st.markdown("\n".join(f"- {literal(reason)}" for reason in reasons[:_MAX_REASONS]))
            if len(reasons) > _MAX_REASONS:
                st.caption("The rest are in sweep.csv.")

"""A sweep: what to vary, and what the plans cost, share and can bear."""

from __future__ import annotations

from collections.abc import Sequence

import streamlit as st

from planning.charts.style import cost_title
from planning.charts.sweep import sweep_figure, sweep_topologies_figure
from planning.dashboard.assumed import show_assumptions
from planning.dashboard.freshness import up_to_date, warn_if_outdated
from planning.dashboard.problems import show_problems
from planning.dashboard.progress import show_run
from planning.dashboard.text import literal, money
from planning.dashboard.widgets import (
    show_chart,
    show_figures,
    show_table,
)
from planning.dashboard.work import runs
from planning.dashboard.work.workspace import Workspace
from planning.errors import InputError
from planning.presentation.numbers import counted
from planning.presentation.plans import status_words
from planning.presentation.studies import run_notes, shown_sweep
from planning.study.assumptions import behind_sweep
from planning.sweeps import Sweep
from planning.sweeps.points import VARIABLES, grid_points

_MAX_REASONS = 20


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
    if analysis.result is None or analysis.study is None or analysis.job is not None:
        return
    warn_if_outdated(analysis, "this sweep", "Run it again.")
    show_assumptions(behind_sweep(analysis.study.case, analysis.result.varied))
    _results(analysis.result)
    up_to_date()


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
    try:
        count = len(grid_points(options.vary))
    except InputError as error:
        show_problems(error.problems)
        count = 0
    with st.container(horizontal=True, vertical_alignment="center"):
        # Not disabled by a wrong value: the click that mends it would be lost.
        is_running, icon = workspace.sweep.job is not None, ":material/play_arrow:"
        if (
            st.button("Run the sweep", "sweep", type="primary", icon=icon, disabled=is_running)
            and count
        ):
            runs.run_sweep(workspace)
            st.rerun()
        if count:
            st.caption(f"{counted(count, 'run')}. Those already finished are not solved again.")


def _results(result: Sweep) -> None:
    table, plans, currency = result.runs, result.plans, result.currency
    if unfinished := int((table["status"] == "not_run").sum()):
        st.info(f"Stopped with {counted(unfinished, 'run')} to go. Run it again to resume.")
    if failures := int((table["status"] == "failed").sum()):
        st.warning(f"{counted(failures, 'run')} failed. The Runs tab says why.")
    if plans.empty:
        st.info("No run has a plan.")
        _runs_table(result)
        return
    has_ties = any(plans["topologies"])  # ties were added to the plans
    cost, label = ("cost_with_ties", "Cost with ties") if has_ties else ("total_cost", "Total cost")
    show_figures(
        [
            ("Runs with a plan", f"{len(plans):,} of {len(result.runs):,}"),
            ("Cheapest plan", money(plans[cost].min(), currency)),
            ("Dearest plan", money(plans[cost].max(), currency)),
            ("Works in every plan", f"{len(result.common_works):,} of {len(result.works):,}"),
        ]
    )
    titles = ["Cost", *["Topologies"] * bool(has_ties), "Common works", "Load growth", "Runs"]
    costs, *counts, works, growth, listed = st.tabs(titles)
    with costs:
        if {*map(status_words, plans["status"], plans["gap"])} != {"optimal"}:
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
    with listed:
        _runs_table(result)


def _charts(result: Sweep, varied: Sequence[str], column: str, title: str = "") -> None:
    best = result.runs.sort_values("total_cost").drop_duplicates(list(varied))
    names = [name for name in varied if best[name].nunique() > 1] or varied[:1]
    for first in range(0, len(names), 2):
        pair = names[first : first + 2]
        for name, place in zip(pair, st.columns(len(pair), gap="large"), strict=True):
            with place:
                figure = (
                    sweep_topologies_figure(best, varied, name)
                    if column == "topologies"
                    else sweep_figure(best, varied, name, column, title)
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

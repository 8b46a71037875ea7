"""Expansion: the cheapest radial or secure plan, the evidence for it, and its tables."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import partial

import pandas as pd
import streamlit as st

from planning.case.model import Case
from planning.charts.causes import causes_figure
from planning.charts.expansion import cost_history_figure, voltage_profile_figure
from planning.charts.futures import plan_at
from planning.dashboard.assumed import show_assumptions
from planning.dashboard.expansion.options import edit_options
from planning.dashboard.expansion.plan_view import show_network, show_spending
from planning.dashboard.expansion.price_view import show_price
from planning.dashboard.expansion.questions_view import show_questions
from planning.dashboard.expansion.rules import edit_growth, edit_rules, edit_security
from planning.dashboard.expansion.tables_view import show_tables
from planning.dashboard.freshness import warn_if_outdated
from planning.dashboard.gates import has_nominal_voltage, has_valid_case
from planning.dashboard.loops_view import show_loops
from planning.dashboard.outage_view import show_outage
from planning.dashboard.progress import show_run
from planning.dashboard.text import literal, money
from planning.dashboard.verdict_view import show_verdict, show_verdict_tables
from planning.dashboard.widgets import show_assumed, show_chart, show_figures
from planning.dashboard.work import runs
from planning.dashboard.work.studies import study_behind
from planning.dashboard.work.workspace import Workspace
from planning.errors import Cause, InfeasibleError, NoPlanError
from planning.expansion.diagnosis import NO_SWAPS
from planning.jobs.job import Job
from planning.plan import Plan
from planning.presentation import futures, plans, premises, price, security
from planning.presentation.numbers import duration, percent_at_most, rounded_down
from planning.study.assumptions import behind_no_plan, behind_plan, price_note
from planning.study.security_price import has_price
from planning.study.verdicts import is_closest, is_for_one_stage, verdicts_of

_WIDE_GAP = 0.1
_OPENS_LOOPS = "A plan opens them where it costs least, unless the rules keep every line as it is."


def render(workspace: Workspace) -> None:
    header = st.container(horizontal=True, vertical_alignment="bottom")
    header.title("Expansion", anchor=False)
    analysis, draft, case = workspace.expansion, workspace.draft, workspace.case
    if draft and draft.last_valid_case:  # they stay while a typed value is wrong
        with header:
            edit_growth(draft)
            edit_security(draft)
            edit_rules(draft)
    with st.container():
        if has_valid_case(workspace) and draft and has_nominal_voltage(draft):
            with header:
                _controls(workspace)
            if analysis.job is None and workspace.fresh_plan is None:
                show_loops(workspace, _OPENS_LOOPS, with_warnings=True)
            if analysis.job is None and analysis.result is None and analysis.failure is None:
                st.info(
                    "Finds the cheapest substations, lines, conductors and switching that feed "
                    "every load radially and within limits. To plan for more demand than today's, "
                    "set **Load growth**; to survive any single outage, set **Security**. "
                    "Then press **Find the plan**.",
                    icon=":material/info:",
                )
        show_run(analysis, partial(_live, case=case))
        error = analysis.failure.error if analysis.failure else None
        if closest := workspace.closest_plan:
            _offer(workspace, closest)
        causes = error.causes if isinstance(error, InfeasibleError | NoPlanError) else ()
        is_closest_open = not closest and (plan := workspace.fresh_plan) and is_closest(plan)
        _offer_swaps(workspace, causes)
        if case and causes and not is_closest_open:
            show_assumptions(behind_no_plan(case))
            show_chart(causes_figure(case, causes), "causes")
    if analysis.result is not None and analysis.job is None:
        _results(workspace, analysis.result)
    elif analysis.job is None and case and case.settings.nominal_kv:
        show_questions(workspace)


def _offer_swaps(workspace: Workspace, causes: Iterable[Cause]) -> None:
    if any(cause.kind == NO_SWAPS.kind for cause in causes) and st.button(
        "Allow every swap, and plan again", "allow_swaps", type="primary", icon=":material/build:"
    ):
        workspace.allow_every_swap()
        runs.find_plan(workspace)
        st.rerun()


def _offer(workspace: Workspace, closest: Plan) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Open the closest plan",
            "closest",
            icon=":material/near_me:",
            on_click=workspace.open_closest_plan,
        )
        cost = money(closest.total_cost, closest.case.settings.currency)
        st.caption(f"It costs {cost}, and is {security.brief(verdicts_of(closest))}.")


def _controls(workspace: Workspace) -> None:
    edit_options(workspace.expansion_options, workspace.case)
    is_running = workspace.expansion.job is not None
    if st.button(
        "Find the plan", "solve", type="primary", icon=":material/play_arrow:", disabled=is_running
    ):
        runs.find_plan(workspace)
        st.rerun()


def _live(job: Job[Plan], case: Case | None) -> None:
    currency = case.settings.currency if case else ""
    history = pd.DataFrame(
        [(report.seconds, report.best, report.bound) for report in job.progress[:]],
        columns=["seconds", "cost", "bound"],
        dtype=float,
    ).ffill()
    cost, bound = history[["cost", "bound"]].to_numpy()[-1] if len(history) else (math.nan,) * 2
    has_cost, has_bound = math.isfinite(cost), math.isfinite(bound)
    gap = max(0.0, 1 - bound / cost) if has_cost and has_bound and cost else None
    show_figures(
        [
            ("Best plan so far", money(cost, currency) if has_cost else "none yet"),
            ("Lower bound", money(rounded_down(bound), currency) if has_bound else "none yet"),
            ("Gap", "none yet" if gap is None else percent_at_most(gap)),
            ("Time", f"{job.solver_s:,.0f} of {job.time_limit_s:,g} s"),
        ]
    )
    if case:
        show_assumed(price_note(case))
    if has_cost or has_bound:
        show_chart(cost_history_figure(history, currency, job.solver_s), "live_history")


def _results(workspace: Workspace, plan: Plan) -> None:
    currency = plan.case.settings.currency
    with st.container():
        warn_if_outdated(workspace.expansion, "this plan was found", "Find the plan again.")
        if verdicts := verdicts_of(plan):
            show_verdict(verdicts)
        gap = [] if is_closest(plan) else [("Gap to the bound", percent_at_most(plan.gap))]
        show_figures([*plans.cost_figures(plan), *gap])
        show_assumptions(behind_plan(plan.original, plan.case))
        if plan.stages:
            st.caption(futures.present_value_note(plan))
        _verdict(workspace, plan)
        for note in plan.notes:
            st.warning(literal(note), icon=":material/warning:")
        rules = [f"{label}: {rule}." for label, rule in premises.rules(plan.original, True)]
        summary = plans.works_sentence(plan)
        if (least := plan.least_cost) and not is_closest(plan):
            extra = price.extra_sentence(plan.total_cost, least.total_cost, least.gap, currency)
            summary = f"{extra} {summary}"
        st.markdown(literal(summary))
        if rules:
            st.caption(literal(" ".join(rules)))
    state = show_network(plan, workspace.expansion_options)
    shown = state.plan
    with st.container():
        if not workspace.expansion.changed:
            show_questions(workspace)
    if has_price(plan):
        show_price(workspace, plan)
    if shown.security and shown.security.outages:
        st.subheader("When something fails", anchor=False)
        options, at_peak = workspace.expansion_options, plan_at(plan, state.stage).state
        show_outage(shown.security.restoration, options, shown.security, at_peak)
        show_verdict_tables(verdicts)
    voltages, convergence = st.columns(2, gap="large")
    with voltages:
        st.subheader("Voltage profile", anchor=False)
        show_chart(voltage_profile_figure(shown), "voltage_profile")
    if not is_closest(plan):
        with convergence:
            st.subheader("Cost and bound", anchor=False)
            show_chart(cost_history_figure(plan.history, currency, plan.seconds), "history")
    if plan.stages:
        show_spending(plan)
    show_tables(study_behind(workspace, workspace.expansion), plan, state)


def _verdict(workspace: Workspace, plan: Plan) -> None:
    proof, took = literal(plans.proof_sentence(plan)), duration(plan.seconds)
    took += f" (MISOCP, solver {literal(plan.solver)})" if plan.solver else ""
    if is_closest(plan):
        if workspace.fresh_plan and workspace.case and is_for_one_stage(plan, workspace.case):
            proof += f" {security.ONE_STAGE_NOTE}"
        st.warning(f"**This is only the closest plan.** {proof}", icon=":material/near_me:")
    elif plans.is_optimal(plan):
        word = plans.optimal(plan).capitalize()
        st.success(f"**{word}**, proven in {took}. {proof}", icon=":material/verified:")
    elif plan.status == "optimal":
        advice = "That is as close as **Options** asked for."
        st.info(
            f"**{plans.optimal(plan).capitalize()}**, proven in {took}. {proof} {advice}",
            icon=":material/check_circle:",
        )
    else:
        when = f"when stopped after {took}" if workspace.expansion.was_stopped else f"in {took}"
        if plan.gap > _WIDE_GAP:
            proof += " A longer time limit, under **Options**, narrows the gap."
        st.info(
            f"**Best plan found** {when}, not proven optimal. {proof}",
            icon=":material/check_circle:",
        )

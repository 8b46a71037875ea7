"""The next cheapest plans, and the works that they all share."""

from __future__ import annotations

import streamlit as st

from planning.charts.why import differences_figure, shared_figure
from planning.dashboard.choices import remembered
from planning.dashboard.progress import show_run
from planning.dashboard.text import literal
from planning.dashboard.widgets import show_chart, show_table
from planning.dashboard.work.questions import find_next_plans, plan_again_from
from planning.dashboard.work.workspace import Workspace
from planning.expansion.solve import MAX_ALTERNATIVES
from planning.plan import Plan
from planning.presentation import why as words
from planning.study.next_plans import alternatives_table, shared_works
from planning.study.questioning import unquestionable

_USUAL_COUNT = 3


@st.fragment
def show_next_plans(workspace: Workspace) -> None:
    if problem := unquestionable(workspace.fresh_plan):
        st.info(literal(problem), icon=":material/info:")
        return
    analysis = workspace.next_plans
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = remembered("next_plans_count", _USUAL_COUNT)
        st.number_input("How many", 1, MAX_ALTERNATIVES, width=130, **chosen)
        st.button(
            "Find the next cheapest plans",
            "next_plans",
            on_click=lambda: find_next_plans(workspace, st.session_state["next_plans_count"]),
            icon=":material/format_list_numbered:",
            disabled=analysis.job is not None,
        )
    show_run(analysis, lambda job: None)
    if analysis.job is not None:
        return
    if plan := analysis.fresh:
        _show(workspace, plan)
    else:
        st.caption(
            "Lists the cheapest plans with other lines, conductors or substations, and marks the "
            "works that they all share."
        )


def offer_cheaper(workspace: Workspace, plan: Plan, other: Plan, key: str) -> None:
    if words.is_cheaper(other, plan) and st.button(
        "Plan again, from the cheaper plan", key, type="primary", icon=":material/play_arrow:"
    ):
        plan_again_from(workspace, other)
        st.rerun()


def _show(workspace: Workspace, plan: Plan) -> None:
    first, *rest = map(literal, [*words.alternatives_sentences(plan), *words.shortfall(plan)])
    st.info(f"**{first}**\n\n{' '.join(rest)}", icon=":material/format_list_numbered:")
    if not (others := plan.alternatives):
        return
    offer_cheaper(workspace, plan, others[0], "next_cheaper")
    currency, numbers = plan.case.settings.currency, list(range(len(others) + 1))
    shown = st.selectbox(
        "Show",
        numbers,
        format_func=lambda n: words.alternative_label(plan, n) if n else "The works that all share",
        width=360,
        **remembered("next_plans_shown", 0, numbers),
    )
    figure = differences_figure(plan, others[shown - 1]) if shown else shared_figure(plan)
    show_chart(figure, "next_plans_network")
    show_table(words.alternatives(plan), "alternatives.csv", currency, alternatives_table(plan))
    with st.expander(f"The works of {f'alternative {shown}' if shown else 'this plan'}"):
        works = shared_works(plan)
        own = works[works["alternative"] == shown].drop(columns="alternative")
        show_table(own, "alternative_works.csv", currency, works)

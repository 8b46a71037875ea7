"""The plan's tables, in the stage and scenario that are chosen above its network."""

from __future__ import annotations

import re
from dataclasses import replace

import pandas as pd
import streamlit as st

from planning.dashboard.downloads import Tab, show_result_tables, tabs_of
from planning.dashboard.expansion.plan_view import Shown, hosting_of
from planning.plan import Plan
from planning.presentation import futures, works
from planning.study import Study, result_tables

_OF_STAGE = {
    "switching": "Switching",
    "security_outages": "Security by outage",
    "restoration_steps": "Witnesses",
    "hosting_capacity": "Hosting capacity",
    "branch_states": "Line states and switching",
}
_OF_SCENARIO = {
    "substations": "Substations",
    "bus_voltages": "Bus voltages",
    "branch_flows": "Branch flows",
}
_OF_PLAN = {
    "spending": "Spending",
    "stage_switching": "Switching, all stages",
    "stage_restoration_steps": "Witnesses, all stages",
    "worst_values": "Worst values",
    "expansion_convergence": "Convergence",
}
_IN_FRONT = ("stage", "work", "element", "binding_scenario")


def show_tables(study: Study, plan: Plan, shown: Shown) -> None:
    whole = result_tables(Study(plan.original, plan), by_scenario=False)
    if futures.every_state(plan):
        whole["worst_values"] = futures.extremes(plan)
    one = replace(shown.plan, stages=())
    own = result_tables(Study(plan.original, one), by_scenario=False)
    if len(switching := works.switching(one)):
        own["switching"] = switching
    has_futures = futures.has_futures(plan.original)
    if has_futures and (hosting := hosting_of(shown.stage or plan)) is not None:
        own["hosting_capacity"] = hosting
    stage = shown.stage.name if shown.stage else ""
    tabs = [
        *_bills(plan, shown),
        *(_named(tab, stage) for tab in tabs_of(own, _OF_STAGE)),
        *(_named(tab, stage, shown.scenario or "") for tab in tabs_of(own, _OF_SCENARIO)),
        *tabs_of(whole, _OF_PLAN),
    ]
    state = [f"stage {futures.stage_label(shown.stage)}"] if shown.stage else []
    state += [f"scenario {shown.scenario}"] if shown.scenario else []
    show_result_tables(study, tabs, f"Tables: {', '.join(state)}" if state else "Tables")
    if plan.flows:
        st.caption(futures.BINDING_NOTE)


def _bills(plan: Plan, shown: Shown) -> list[Tab]:
    """Their CSV files hold the works alone, as bill_of_works.csv always has."""
    whole = Tab("Bill of works", "bill_of_works.csv", _ordered(works.bill(plan)), plan.works)
    if shown.stage is None:
        return [whole]
    own = whole._replace(table=_ordered(works.bill(plan, shown.stage)), whole=shown.plan.works)
    return [_named(own, shown.stage.name), whole._replace(title="Bill, all stages")]


def _ordered(bill: pd.DataFrame) -> pd.DataFrame:
    front = [name for name in _IN_FRONT if name in bill]
    return bill[[*front, *bill.columns.drop(front)]]


def _named(tab: Tab, *state: str) -> Tab:
    """A file of one stage or scenario says so."""
    parts = [tab.file_name.removesuffix(".csv"), *filter(None, state)]
    return tab._replace(file_name=re.sub(r"\W+", "_", "_".join(parts)) + ".csv")

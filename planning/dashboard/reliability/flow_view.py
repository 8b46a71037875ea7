"""The assessment of a network with closed loops, which is its power flow."""

from __future__ import annotations

import streamlit as st

from planning.dashboard.downloads import show_result_tables, tabs_of
from planning.dashboard.loops_view import show_violations
from planning.study import Study, result_tables

_TABLES = {
    "branch_flows": "Branch flows",
    "bus_voltages": "Bus voltages",
    "substations": "Substations",
    "scenario_flows": "Scenarios",
    "unsupplied_buses": "Buses without supply",
}


def show_looped_flow(study: Study) -> None:
    if (assessment := study.assessment) is None or not (assessment.flow or assessment.flows):
        return  # the box above says why
    if assessment.flows:
        st.subheader("In every scenario", anchor=False)
        show_violations(assessment.listed_violations, assessment.violation_count)
        if not assessment.violation_count:
            st.success("Every limit is kept.", icon=":material/check:")
    show_result_tables(study, tabs_of(result_tables(study, by_scenario=False), _TABLES))

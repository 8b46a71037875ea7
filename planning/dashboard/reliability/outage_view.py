"""One outage, picked from a list or on the map, with its switching; and the worst of them."""

from __future__ import annotations

import math
from functools import partial

import pandas as pd
import streamlit as st

from planning.charts.canvas import LARGE_FROM_BUSES
from planning.charts.reliability import (
    costliest_lines_figure,
    outage_figure,
    outage_steps,
    worst_outages_figure,
)
from planning.dashboard.state import ReliabilityOptions
from planning.dashboard.text import literal
from planning.dashboard.widgets import show_chart
from planning.presentation.numbers import amount
from planning.presentation.outages import outage_name, ranked_outages
from planning.reliability import Reliability
from planning.restoration import Restoration

_PICKER, _MAP = "outage", "outage_map"
_ACTIONS = {
    "isolate": "**Open** {} to isolate the fault",
    "open": "**Open** {}",
    "reclose": "**Reclose** {}",
    "close": "**Close** tie {}",
}
_LIMITS = {
    "current": "Line {} would pass its rating.",
    "capacity": "Substation {} would pass its capacity.",
    "undervoltage": "The voltage at bus {} would be too low.",
    "overvoltage": "The voltage at bus {} would be too high.",
    "no tie": "No tie reaches that load.",
    "faulted zone": "That load is inside the faulted zone: no switch separates it from the fault.",
    "not found": "The search found no way to feed it, though one may exist.",
    "not searched": "The search ended before it reached this outage.",
}


@st.fragment
def show_outages(
    reliability: Reliability, restoration: Restoration, options: ReliabilityOptions
) -> None:
    ranked = ranked_outages(restoration)
    names = map(outage_name, ranked["kind"], ranked["element"])
    rows = dict(zip(names, ranked.index.tolist(), strict=True))
    if options.outage not in rows:  # start where the ties do most
        lines = ranked[ranked["kind"] == "branch"]
        first = (lines.nlargest(1, "restored_kw") if len(lines) else ranked).iloc[0]
        options.outage = outage_name(first["kind"], first["element"])
    st.session_state[_PICKER] = options.outage
    picture, facts = st.columns([5, 2], gap="medium")
    with facts:
        st.selectbox(
            "Failed line or substation, worst first",
            list(rows),
            key=_PICKER,
            on_change=lambda: setattr(options, "outage", st.session_state[_PICKER]),
        )
        outage = rows[options.outage]
        _facts(restoration.outages.iloc[outage], restoration.limits_checked)
        _steps(outage_steps(restoration, outage))
    with picture:
        pick = partial(_pick_on_map, restoration, options)
        show_chart(outage_figure(restoration, outage), _MAP, on_click=pick)
        if len(restoration.case.buses) < LARGE_FROM_BUSES:
            st.caption("Click the middle of a line to fail it.")
    left_out, energy = st.columns(2, gap="large")
    with left_out:
        st.subheader("Worst outages", anchor=False)
        st.caption("By the peak load that waits for the repair.")
        show_chart(worst_outages_figure(restoration), "worst_outages")
    with energy:
        st.subheader("Lines that lose most energy", anchor=False)
        st.caption("Counting how often each fails, and for how long.")
        show_chart(costliest_lines_figure(reliability), "costliest_lines")


def _pick_on_map(restoration: Restoration, options: ReliabilityOptions) -> None:
    branches = restoration.case.branches
    for point in st.session_state[_MAP]["selection"]["points"]:
        row = point.get("customdata")
        if isinstance(row, int) and branches["status"].iloc[row] == "closed":
            options.outage = outage_name("branch", branches["branch"].iloc[row])


def _facts(outage: pd.Series, limits_checked: bool) -> None:
    with st.container(horizontal=True):
        for label, column in (("Re-fed", "restored_kw"), ("Left out", "unserved_kw")):
            st.metric(label, amount(outage[column], "kW"))
    st.caption(
        f"The fault interrupts {amount(outage['interrupted_kw'], 'kW')}. Once it is isolated, "
        f"{amount(outage['cut_off_kw'], 'kW')} is cut off from its source."
    )
    proof = "Proven best." if outage["proven"] else "Best switching found, not proven best."
    check = "Passed the AC check." if limits_checked else "Limits were not checked."
    if outage["limit"]:
        reason = _LIMITS[outage["limit"]].format(literal(outage["limit_at"]))
        st.warning(f"**Some load stays dark.** {reason} {proof} {check}")
    else:
        st.success(f"**All load is back.** {proof} {check}")


def _steps(steps: pd.DataFrame) -> None:
    lines = [
        f"{step['step']}. {_ACTIONS[step['action']].format(literal(step['branch']))}"
        + (
            ""
            if math.isnan(step["current_a"])
            else f", which then carries {step['current_a']:,.0f} A"
        )
        for step in steps.to_dict("records")
    ]
    with st.container(height=260 if len(lines) > 9 else "content", border=False):
        st.markdown("\n".join(lines) or "No switching: the protection alone clears the fault.")

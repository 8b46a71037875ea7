"""One outage, picked from a list or on the map, with its switching."""

from __future__ import annotations

import math
from functools import partial

import pandas as pd
import streamlit as st

from planning.charts.canvas import LARGE_FROM_BUSES
from planning.charts.reliability import outage_figure, outage_steps
from planning.dashboard.text import literal
from planning.dashboard.widgets import show_chart
from planning.dashboard.work.options import ExpansionOptions, ReliabilityOptions
from planning.presentation.numbers import amount
from planning.presentation.outages import outage_name, ranked_outages
from planning.presentation.security import outage_sentence
from planning.restoration import Restoration
from planning.security.result import Security

Choice = ExpansionOptions | ReliabilityOptions  # each remembers its `outage`

_PICKER, _MAP = "outage", "outage_map"
_MAX_STEPS_IN_VIEW = 9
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
    "operations": "More switching operations would be needed than the cap allows.",
    "no power flow": "The normal state has no power flow, so no transfer is credited.",
    "not found": "The search found no way to feed it, though one may exist.",
    "not searched": "The search ended before it reached this outage.",
}


@st.fragment
def show_outage(
    restoration: Restoration, options: Choice, verdict: Security | None, state: str
) -> None:
    """With a verdict, the outages that fail it come first. `state` names stage and scenario."""
    ranked, judged = ranked_outages(restoration), {}
    if verdict:
        judged = {
            outage_name(row["kind"], row["element"]): row
            for row in verdict.table.to_dict("records")
        }
    names = map(outage_name, ranked["kind"], ranked["element"])
    rows = dict(zip(names, ranked.index.tolist(), strict=True))
    failing = {
        name: row for name, row in rows.items() if name in judged and not judged[name]["secured"]
    }
    rows = failing | {name: row for name, row in rows.items() if name in judged} | rows
    if options.outage not in rows and failing:
        options.outage = next(iter(failing))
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
        _figures(restoration.outages.iloc[outage])
        if row := judged.get(options.outage):
            headline, rest = outage_sentence(row)
            (st.success if row["secured"] else st.error)(f"**{headline}** {literal(rest)}")
        else:
            _outcome(restoration.outages.iloc[outage], restoration.limits_checked)
            if verdict:
                st.caption("The security rule does not cover this outage.")
        _steps(outage_steps(restoration, outage))
    with picture:
        pick = partial(_pick_on_map, restoration, options)
        show_chart(outage_figure(restoration, outage), _MAP, on_click=pick, state=state)
        if len(restoration.case.buses) < LARGE_FROM_BUSES:
            st.caption("Click the middle of a line to fail it.")


def _pick_on_map(restoration: Restoration, options: Choice) -> None:
    branches = restoration.case.branches
    for point in st.session_state[_MAP]["selection"]["points"]:
        row = point.get("customdata")
        if isinstance(row, int) and branches["status"].iloc[row] == "closed":
            options.outage = outage_name("branch", branches["branch"].iloc[row])


def _figures(outage: pd.Series) -> None:
    with st.container(horizontal=True):
        for label, column in (("Re-fed", "restored_kw"), ("Left out", "unserved_kw")):
            st.metric(label, amount(outage[column], "kW"))
    st.caption(
        f"The fault interrupts {amount(outage['interrupted_kw'], 'kW')}. Once it is isolated, "
        f"{amount(outage['cut_off_kw'], 'kW')} is cut off from its source."
    )


def _outcome(outage: pd.Series, limits_checked: bool) -> None:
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
    is_long = len(lines) > _MAX_STEPS_IN_VIEW
    with st.container(height=280 if is_long else "content", border=is_long):
        st.markdown("\n".join(lines) or "No switching: the protection alone clears the fault.")

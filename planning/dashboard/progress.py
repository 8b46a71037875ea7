"""A running job, live, with its Stop button; and what is said when one fails."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import streamlit as st

from planning.dashboard.freshness import has_changed
from planning.dashboard.problems import show_problems
from planning.dashboard.text import literal
from planning.dashboard.work.analysis import Analysis
from planning.errors import InfeasibleError, InputError, NoPlanError, in_brief
from planning.jobs.job import Job
from planning.jobs.outcome import Outcome

_REFRESH_S = 0.7


def show_run(analysis: Analysis[Any], details: Callable[[Job[Any]], None]) -> None:
    if analysis.job is not None:
        _follow(analysis, analysis.job, details)
    elif analysis.failure is not None:
        _show_failure(analysis.failure)
    elif analysis.notice:
        st.info(literal(analysis.notice), icon=":material/shield:")


@st.fragment(run_every=_REFRESH_S)
def _follow(analysis: Analysis[Any], job: Job[Any], details: Callable[[Job[Any]], None]) -> None:
    if job.outcome is not None or analysis.job is not job:
        st.rerun()
    with st.container(border=True):
        bar, button = st.columns([5, 1], vertical_alignment="center")
        with button:
            _stop_button(analysis, job)
        bar.progress(min(1.0, job.solver_s / job.time_limit_s), literal(_status(job)))
        if changed := analysis.changed_under_job:
            st.caption(f"{has_changed(changed)} since this run began: it will be out of date.")
        if not job.place_in_queue:
            details(job)


def _stop_button(analysis: Analysis[Any], job: Job[Any]) -> None:
    label, why, stop = "Stop", "Finish now and keep the best result so far.", job.stop
    if not analysis.owns_job:
        label, why, stop = "Leave it", "It goes on in the tab that began it.", analysis.abandon
    elif job.place_in_queue:
        label, why = "Cancel", ""
    key, icon = f"stop_{id(job)}", ":material/stop:"
    st.button(label, key, why or None, stop, icon=icon, disabled=job.is_stopping, width="stretch")


def _status(job: Job[Any]) -> str:
    if place := job.place_in_queue:
        return (
            f"Waiting for a free solver: number {place} in the queue. This server runs "
            f"{job.slots.cap} at a time, and the time limit starts with your turn."
        )
    if job.is_stopping:
        return "Stopping, and keeping the best result so far…"
    if job.compiling:
        return job.compiling
    if not job.progress:
        return "Starting the solver…"
    return job.progress[-1].message or "Searching…"


def _show_failure(failure: Outcome[Any]) -> None:
    error = failure.error
    if isinstance(error, InputError):
        show_problems(error.problems)
        return
    if isinstance(error, InfeasibleError | NoPlanError):
        is_proven = isinstance(error, InfeasibleError)
        title = "No valid plan exists." if is_proven else "No plan yet."
        if error.closest:
            title = "No plan meets the security rule." if is_proven else "No secure plan yet."
        detail = "This is proven: more time will not help." if is_proven else literal(error.message)
        causes = [
            f"- {literal(cause.message)}" + f" *{literal(cause.remedy)}*" * bool(cause.remedy)
            for cause in in_brief(error.causes)
        ]
        st.error("\n".join([f"**{title}** {detail}", *causes]), icon=":material/error:")
        if len(error.causes) > len(causes):
            every = [{"Cause": each.message, "Remedy": each.remedy} for each in error.causes]
            st.expander(f"All {len(every):,} causes").dataframe(every)
        return
    advice = "Your inputs and earlier results are intact: you can run it again."
    st.error(f"**The run did not finish.** {literal(error)} {advice}", icon=":material/error:")
    if failure.log.strip():
        with st.expander("Details for a bug report"):
            st.code(failure.log, language=None)

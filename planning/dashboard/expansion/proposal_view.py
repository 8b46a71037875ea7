"""Price my plan: works are ticked, clicked or uploaded, and then set beside the optimum."""

from __future__ import annotations

from functools import partial

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from planning.charts.canvas import LARGE_FROM_BUSES
from planning.charts.proposal import clicked_key, proposal_figure
from planning.dashboard.choices import remembered
from planning.dashboard.echoes import taken_once
from planning.dashboard.expansion.ticking import show_ticking
from planning.dashboard.freshness import up_to_date, warn_if_outdated, warn_outdated
from planning.dashboard.problems import show_problems
from planning.dashboard.progress import show_run
from planning.dashboard.text import literal
from planning.dashboard.widgets import download, show_assumed, show_chart, show_table
from planning.dashboard.work import own_plan, runs
from planning.dashboard.work.workspace import Workspace
from planning.errors import InputError
from planning.formats.proposals import uploaded_proposal
from planning.formats.uploads import READ_SUFFIXES
from planning.investments.picks import Picks, after_click, fitted, picks_of, proposal_of
from planning.presentation import proposal as words
from planning.presentation import security, works
from planning.presentation.numbers import counted
from planning.presentation.problems import sentences
from planning.study import Study
from planning.study.assumptions import behind_plan
from planning.tables import case_files, zip_bytes

_BUILD, _SWITCH = "builds or upgrades", "opens or closes"
_CLICKS, _UPLOADS, _PROBLEMS = "own_clicks", "own_uploads", "own_problems"


@st.fragment
def show_proposal(workspace: Workspace) -> None:
    """It needs a valid case, but no plan."""
    if workspace.case is None:
        return
    _beginnings(workspace)
    network, tables = st.columns(2, gap="medium")
    with network:
        _network(workspace)
    with tables:
        show_ticking(workspace)
    _controls(workspace)
    show_run(workspace.proposal, lambda job: None)
    if workspace.proposal.job is None and (study := own_plan.beside_the_plan(workspace)):
        _result(workspace, study)
        up_to_date()


def _beginnings(workspace: Workspace) -> None:
    case, plan = workspace.valid_case, workspace.fresh_plan
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Begin with", width="content")
        if st.button("Today's network", "own_today"):
            own_plan.tick(workspace, Picks())
        is_of_case = plan is not None and plan.original is case
        label = words.rival_name(plan).capitalize() if plan else "The optimum"
        if st.button(label, "own_optimum", disabled=not is_of_case) and plan:
            own_plan.tick(workspace, picks_of(case, plan.case))
        with st.popover("A file", icon=":material/upload:"):
            key = f"own_upload_{st.session_state.get(_UPLOADS, 0)}"
            st.file_uploader(
                "The case's tables as they are once your works are done. Those that no work "
                "changes may be left out.",
                READ_SUFFIXES,
                **taken_once(key, partial(_take_upload, workspace)),
            )
    show_problems(st.session_state.pop(_PROBLEMS, ()))


def _take_upload(workspace: Workspace, uploads: list[UploadedFile]) -> None:
    st.session_state[_UPLOADS] = st.session_state.get(_UPLOADS, 0) + 1
    files = {file.name: file.getvalue() for file in uploads}
    try:
        own_plan.price_ticked(workspace, uploaded_proposal(files, workspace.valid_case))
    except InputError as error:
        st.session_state[_PROBLEMS] = error.problems


def _network(workspace: Workspace) -> None:
    case, plan = workspace.valid_case, workspace.fresh_plan
    built = proposal_of(case, own_plan.ticked(workspace))
    # A chart reports a point only once while it stays selected, so each click gets a new chart.
    key = f"own_map_{st.session_state.get(_CLICKS, 0)}"

    def take_click() -> None:
        st.session_state[_CLICKS] = st.session_state.get(_CLICKS, 0) + 1
        for point in st.session_state[key]["selection"]["points"][:1]:
            if place := clicked_key(case, point.get("customdata")):
                picks = fitted(case, own_plan.ticked(workspace))
                is_switching = st.session_state.get("own_click") == _SWITCH
                own_plan.tick(workspace, after_click(case, picks, place, is_switching))

    if len(case.buses) < LARGE_FROM_BUSES:
        st.radio(
            "A click on the middle of a line, or on a substation,",
            (_BUILD, _SWITCH),
            horizontal=True,
            help="Each click takes the next conductor or size on offer, and at last none.",
            **remembered("own_click", _BUILD),
        )
    figure = proposal_figure(case, built, plan.case if plan else None)
    show_chart(figure, key, take_click, file_stem="my_plan")


def _controls(workspace: Workspace) -> None:
    asked = own_plan.ticked(workspace)
    picks = fitted(workspace.valid_case, asked)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Price it",
            "own_price",
            type="primary",
            icon=":material/calculate:",
            on_click=own_plan.price_ticked,
            args=(workspace,),
            disabled=workspace.proposal.job is not None,
        )
        said = f"Ticked: {counted(len(picks.works), 'work')}."
        if lost := len(asked.works) - len(picks.works):
            said += f" The case no longer offers {lost:,} more."
        st.caption(said)


def _result(workspace: Workspace, study: Study) -> None:
    proposal, plan = study.proposal, study.plan
    assert proposal is not None
    is_outdated = warn_if_outdated(workspace.proposal, "your plan was priced", "Price it again.")
    if not (is_outdated or own_plan.is_as_ticked(workspace, proposal)):
        is_outdated = True
        warn_outdated("The ticks have changed since this was priced. Price it again.")
    box, icon = (st.success, "task_alt") if proposal.valid else (st.error, "error")
    broken = "".join(f"\n- {literal(text)}" for text in words.violations(proposal))
    said = literal(" ".join(words.sentences(proposal, plan)))
    box(f"**{literal(words.answer(proposal, plan))}** {said}\n{broken}", icon=f":material/{icon}:")
    if proposal.notes:
        st.info(literal(" ".join(proposal.notes)), icon=":material/info:")
    with st.container(horizontal=True):
        if st.button(
            "Start the search from it",
            "own_start",
            "The plan that is found is then never dearer. It needs a valid proposal.",
            icon=":material/play_arrow:",
            disabled=is_outdated or not proposal.valid or workspace.expansion.job is not None,
        ):
            runs.find_plan(workspace, start=proposal.case)
            st.rerun()
        download(
            "Download it as a case", "my_plan.zip", lambda: zip_bytes(case_files(proposal.case))
        )
    _evidence(study)


def _evidence(study: Study) -> None:
    proposal = study.proposal
    assert proposal is not None
    currency, table = proposal.case.settings.currency, words.side_by_side(study)
    numbers = {
        name: st.column_config.TextColumn(name.replace("_", " ").capitalize(), alignment="right")
        for name in table.columns[1:]
    }
    st.dataframe(
        table,
        width=760,
        height="content",
        hide_index=True,
        column_config={"figure": "Figure", **numbers},
    )
    if proposal.reliability and (table.iloc[-1, 2:3] == "").any():
        st.caption("Price it again to see the other plan's reliability too.")
    failure_data = proposal.reliability.assumptions if proposal.reliability else ()
    assumed = sentences(behind_plan(proposal.original, proposal.case))
    show_assumed(words.figures_note(proposal), *assumed, *failure_data)
    with st.expander("Its bill of works"):
        show_table(words.bill(proposal), "proposal_works.csv", currency, proposal.works)
        if len(switching := works.switching(proposal)):
            show_table(switching, "proposal_switching.csv")
    if rival := words.rival_of(proposal, study.plan):
        differing = words.differing_works(proposal, rival)
        with st.expander(f"Where it differs from {words.rival_name(rival)} ({len(differing):,})"):
            show_table(differing, "proposal_differences.csv", currency)
    for title, rows in (security.evidence(proposal.verdicts) if proposal.verdicts else {}).items():
        with st.expander(f"{title}, in your plan ({len(rows):,})"):
            show_table(rows, f"proposal_{title.lower().replace(' ', '_')}.csv")

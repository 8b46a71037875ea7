"""Everything that one browser tab holds. Widgets forget on a page change or a refresh; not this."""

from __future__ import annotations

import secrets
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import streamlit as st

from planning.case.model import Case
from planning.charts.network import ColourBy
from planning.control import DEFAULT_GAP
from planning.dashboard import reruns
from planning.dashboard.analysis import Analysis
from planning.dashboard.draft import Draft
from planning.dashboard.editor import Grid
from planning.dashboard.failure_data import with_failure_data
from planning.dashboard.intake import Intake
from planning.dashboard.keeper import Keeper
from planning.dashboard.mesh_state import FollowUps, MeshOptions, MeshRun, with_by_ties
from planning.dashboard.sweep_state import SweepOptions
from planning.errors import Problem
from planning.jobs.runs import start_pricing, start_run
from planning.jobs.topologies import start_topology_check
from planning.plan import Plan
from planning.study import Opening, Options, Study, better_plan
from planning.study.security_price import SecurityPrice, has_price
from planning.study.variants import Assessed, TieWorth
from planning.study.verdicts import is_for_one_stage
from planning.sweeps import Sweep
from planning.ties import Mesh, best_mesh

_KEY = "workspace"
_ADDRESS_KEY = "work"
_TIME_LIMIT_S = 30.0  # shorter than a command's: here someone is watching


@dataclass
class ExpansionOptions:
    time_limit_s: float = _TIME_LIMIT_S
    gap: float = DEFAULT_GAP
    engine: str = "auto"
    solver: str | None = None  # of the misocp engine
    seed: int = 0
    colour_by: ColourBy = "substation"
    outage: str = ""  # whose witness is shown


@dataclass
class ReliabilityOptions:
    time_limit_s: float = _TIME_LIMIT_S
    network: str = ""  # the one shown in detail, by name
    outage: str = ""
    security: str | None = None  # the level to check; None follows the case


@dataclass
class Workspace:
    draft: Draft | None = None
    grids: dict[str, Grid] = field(default_factory=dict)
    upload_count: int = 0
    intake: Intake | None = None  # the last upload, while the Data page has something to say of it
    opening: Analysis[Opening] = field(default_factory=partial(Analysis, reruns.OPENING))
    expansion_options: ExpansionOptions = field(default_factory=ExpansionOptions)
    expansion: Analysis[Plan] = field(default_factory=partial(Analysis, reruns.PLAN))
    price: Analysis[SecurityPrice] = field(default_factory=partial(Analysis, reruns.PRICE))
    mesh_options: MeshOptions = field(default_factory=MeshOptions)
    mesh: Analysis[dict[str, Mesh]] = field(default_factory=partial(Analysis, reruns.MESHES))
    started_mesh: MeshRun = field(default_factory=MeshRun)
    finished_mesh: MeshRun = field(default_factory=MeshRun)
    follow_ups: FollowUps = field(default_factory=FollowUps)
    reliability_options: ReliabilityOptions = field(default_factory=ReliabilityOptions)
    reliability: Analysis[list[Assessed]] = field(
        default_factory=partial(Analysis, reruns.ASSESSED)
    )
    worth: Analysis[TieWorth] = field(default_factory=partial(Analysis, reruns.WORTH))
    sweep_options: SweepOptions = field(default_factory=SweepOptions)
    sweep: Analysis[Sweep] = field(default_factory=partial(Analysis, reruns.SWEEP))
    failure_grids: dict[str, Grid] = field(default_factory=dict)
    _failure_data_given_to: str = ""
    studies: dict[str, Study] = field(default_factory=dict)  # by name; they outlast the case
    study_problems: tuple[Problem, ...] = ()
    is_routed: bool = False
    token: str = ""  # names this workspace in the address, once there is something to lose
    replaces_lost_work: bool = False

    @property
    def is_solving(self) -> bool:
        jobs = [analysis.job for analysis in self.analyses]
        return any(job is not None and job.outcome is None for job in jobs)

    @property
    def case(self) -> Case | None:
        return None if self.draft is None else self.draft.case

    @property
    def case_inputs(self) -> str:
        return "" if self.draft is None else self.draft.design_fingerprint

    @property
    def fingerprint(self) -> str:
        return "" if self.draft is None else self.draft.fingerprint

    @property
    def reliability_inputs(self) -> str:
        return f"mesh {self.mesh.revision}, plan {self.expansion.revision} of {self.fingerprint}"

    @property
    def plan_inputs(self) -> str:
        """Names today's plan, and changes too when the case moves on from it."""
        return f"plan {self.expansion.revision} of {self.case_inputs}"

    @property
    def fresh_plan(self) -> Plan | None:
        return self.expansion.result if self.expansion.inputs == self.case_inputs else None

    @property
    def fresh_opening(self) -> Opening | None:
        """How today's case came from one with closed loops."""
        is_fresh = self.opening.inputs == f"opened {self.case_inputs}"
        return self.opening.result if is_fresh else None

    @property
    def price_inputs(self) -> str:
        return f"plan {self.expansion.revision} of {self.fingerprint}"

    @property
    def is_priceable(self) -> bool:
        plan = self.fresh_plan
        return plan is not None and has_price(plan)

    @property
    def fresh_price(self) -> SecurityPrice | None:
        return self.price.result if self.price.inputs == self.price_inputs else None

    @property
    def closest_plan(self) -> Plan | None:
        """What the last run offered for today's case, when it could not meet the security rule."""
        analysis, held = self.expansion, self.fresh_plan
        if analysis.failure is None or analysis.failed_inputs != self.case_inputs:
            return None
        closest = getattr(analysis.failure.error, "closest", None)
        is_beaten = held and closest and better_plan(held, closest, 0.0).case is held.case
        return None if is_beaten else closest

    @property
    def is_mesh_fresh(self) -> bool:
        return self.mesh.inputs in (self.case_inputs, self.plan_inputs)

    @property
    def mesh_network(self) -> Case:
        """What ties would be added to now."""
        plan = self.fresh_plan if self.mesh_options.on_plan else None
        return plan.case if plan else self._checked_case()

    @property
    def plan_meshes(self) -> dict[str, Mesh]:
        """The ties chosen on today's plan, if any."""
        return (self.mesh.result or {}) if self.mesh.inputs == self.plan_inputs else {}

    @property
    def fresh_meshes(self) -> dict[str, Mesh]:
        return (self.mesh.result or {}) if self.is_mesh_fresh else {}

    @property
    def has_mesh_failure_data(self) -> bool:
        """The failure data is still that with which the ties were chosen."""
        return self.finished_mesh.fingerprint == self.fingerprint

    @property
    def assessed_network(self) -> Case:
        """The network that today's ties were added to; without any, the plan or else the case."""
        return plan.case if (plan := self._assessed_plan) else self._checked_case()

    @property
    def _assessed_plan(self) -> Plan | None:
        return self.fresh_plan if self.plan_meshes or not self.fresh_meshes else None

    @property
    def has_matching_worth(self) -> bool:
        return self.worth.inputs == self.reliability.inputs

    def open(self, draft: Draft | None) -> None:
        """Start over with another case, or with none."""
        for analysis in self.analyses:
            analysis.abandon()
        self.draft, self.grids, self.intake = draft, {}, None
        self.expansion, self.mesh = Analysis(reruns.PLAN), Analysis(reruns.MESHES)
        self.reliability, self.worth = Analysis(reruns.ASSESSED), Analysis(reruns.WORTH)
        self.price, self.sweep = Analysis(reruns.PRICE), Analysis(reruns.SWEEP)
        self.opening, self.failure_grids = Analysis(reruns.OPENING), {}
        self.mesh_options, self.reliability_options = MeshOptions(), ReliabilityOptions()
        self.follow_ups, self._failure_data_given_to = FollowUps(), ""

    def admit(self, intake: Intake) -> None:
        if intake.is_new_case:
            self.open(intake.draft)
        self.draft, self.intake = intake.draft or self.draft, intake

    def forget_upload(self) -> None:
        self.intake = None

    def allow_every_swap(self) -> None:
        assert self.draft is not None
        self.draft.update({"reconductoring": None})

    def collect_results(self) -> None:
        plans_before, meshes_before = self.expansion.revision, self.mesh.revision
        openings_before, each_count = self.opening.revision, self.follow_ups.each_count
        held_meshes, counts_before = self.mesh.result or {}, each_count.revision
        for analysis in self.analyses:
            analysis.collect()
        if self.opening.revision != openings_before:
            self._apply_opening()
        if self.mesh.revision != meshes_before:
            if self.started_mesh.series == self.finished_mesh.series:  # the chart keeps its range
                self.mesh.result = with_by_ties(self.mesh.result or {}, held_meshes)
            self.finished_mesh, self.follow_ups = self.started_mesh, FollowUps()
        elif each_count.revision != counts_before:
            self.mesh.result = with_by_ties(held_meshes, each_count.result or {})
        if self.case is not None and self._failure_data_given_to != self.reliability_inputs:
            self._pass_on_failure_data(self.case)
            self._failure_data_given_to = self.reliability_inputs
        if self.expansion.revision != plans_before:
            self.start_pricing()

    def start_opening(self) -> None:
        case, limit_s = self._checked_case(), self.expansion_options.time_limit_s
        options = Options(("open_loops",), limit_s)
        self.opening.start(partial(start_run, case, options), self.case_inputs)

    def keep_opening(self, opening: Opening) -> None:
        """Of today's case."""
        self.opening.adopt(opening, f"opened {self.case_inputs}")

    def undo_opening(self) -> None:
        if self.draft and (opening := self.fresh_opening):
            self.draft.set_status(opening.opened["branch"], "closed")

    def start_expansion(self) -> None:
        asked, case = self.expansion_options, self._checked_case()
        solver = asked.solver if asked.engine == "misocp" else None
        options = partial(
            Options,
            ("expand",),
            asked.time_limit_s,
            asked.gap,
            asked.engine,
            asked.seed,
            solver=solver,
        )
        self.expansion.start(lambda: start_run(case, options()), self.case_inputs)

    def plan_for_security(self) -> None:
        """Without a nominal voltage, the Expansion page asks for that first."""
        assert self.draft is not None
        self.draft.set_setting("security", "lines")
        if self.case is not None and self.case.settings.nominal_kv:
            self.start_expansion()

    def open_closest_plan(self) -> None:
        if plan := self.closest_plan:
            self.expansion.adopt(plan, self.case_inputs)

    def start_pricing(self) -> None:
        """For a secure plan. Ties that were chosen before security was asked for are compared."""
        plan, meshes = self.fresh_plan, self.mesh.result
        self.price.abandon()
        if plan and self.is_priceable:
            best = best_mesh(meshes) if meshes else None
            own_ties = best if best and best.case.settings.security == "none" else None
            limit_s = self.reliability_options.time_limit_s
            self.price.start(partial(start_pricing, plan, own_ties, limit_s), self.price_inputs)

    def start_mesh(self) -> None:
        if self.mesh.job is not None:
            return
        asked = replace(self.mesh_options)
        inputs = self.plan_inputs if asked.on_plan and self.fresh_plan else self.case_inputs
        self.started_mesh = MeshRun(asked, inputs, self.fingerprint)
        self.follow_ups.abandon()
        self.mesh.start(
            lambda: start_run(self.mesh_network, asked.for_steps("mesh", "tie_sizes")),
            inputs,
            self.started_mesh.question,
        )

    def start_topology_check(self) -> None:
        case, limit_s = best_mesh(self.mesh.result or {}).case, self.mesh_options.time_limit_s
        self.follow_ups.within_limits.start(partial(start_topology_check, case, limit_s), "")

    def start_each_count(self) -> None:
        """One run of each method for each number, with the seed that gave the ties on the page."""
        asked, limit_s = self.finished_mesh.asked, self.mesh_options.time_limit_s
        seeds = (mesh.seed for mesh in self.fresh_meshes.values() if mesh.seed is not None)
        once = replace(asked, runs=1, seed=next(seeds, asked.seed), time_limit_s=limit_s)
        options = replace(once.for_steps("mesh"), each_count=True)
        self.follow_ups.each_count.start(partial(start_run, self.assessed_network, options), "")

    def start_reliability(self) -> None:
        """Two runs, so that the networks can be read while the worth of the ties is found."""
        study = Study(self.assessed_network, self._assessed_plan, self.fresh_meshes)
        limit_s, inputs = self.reliability_options.time_limit_s, self.reliability_inputs
        level = self.reliability_options.security or study.case.settings.security
        variants = Options(("variants",), limit_s, security=level)
        self.reliability.start(partial(start_run, study, variants), inputs, level)
        self.reliability_options.network = ""
        self.worth.abandon()
        if study.meshes:
            existing_ties = self.finished_mesh.asked.existing_ties or "keep"
            options = Options(("worth",), limit_s, existing_ties=existing_ties)
            self.worth.start(partial(start_run, study, options), inputs)

    def allow_as_ties(self, lines: list[int]) -> None:
        """The lines stay open, so a plan that switches nothing still holds, with its bound.

        A secure plan does not: load that had no route is no longer exempt.
        """
        assert self.draft is not None
        plan = self.fresh_plan
        self.draft.allow_as_ties(lines)
        if plan and (plan.switchings or plan.security):
            self.start_expansion()
        elif plan:
            case, built = self._checked_case(), plan.case.branches.copy()
            built.loc[lines, "decision"] = ""
            planned = replace(plan.case, branches=built, settings=case.settings)
            kept = replace(plan, original=case, case=planned)
            self.expansion.adopt(kept, self.case_inputs, self.expansion.options)

    def _apply_opening(self) -> None:
        opening = self.opening.result
        if self.draft and opening and self.opening.inputs == self.case_inputs:
            self.draft.set_status(opening.opened["branch"], "open")
            self.keep_opening(opening)
        else:
            self.opening.notice = "The case changed during the search, so no line was opened."

    def _pass_on_failure_data(self, case: Case) -> None:
        if plan := self.fresh_plan:
            if least := plan.least_cost:
                least = replace(least, case=with_failure_data(least.case, case))
            planned = with_failure_data(plan.case, case)
            original = (
                with_failure_data(plan.original, case) if is_for_one_stage(plan, case) else case
            )
            self.expansion.result = replace(plan, original=original, case=planned, least_cost=least)
        if meshes := self.fresh_meshes:
            self.mesh.result = {
                method: replace(mesh, case=with_failure_data(mesh.case, case))
                for method, mesh in meshes.items()
            }

    def _checked_case(self) -> Case:
        assert self.case is not None, "the pages offer no run without a valid case"
        return self.case

    @property
    def analyses(self) -> tuple[Analysis[Any], ...]:
        results = self.expansion, self.price, self.mesh, self.reliability, self.worth, self.sweep
        return self.opening, *results, self.follow_ups.within_limits, self.follow_ups.each_count


_KEEPER: Keeper[Workspace] = Keeper()


def current_workspace() -> Workspace:
    if _KEY not in st.session_state:
        token = st.query_params.get(_ADDRESS_KEY, "")
        st.session_state[_KEY] = _KEEPER.find(token) or Workspace(replaces_lost_work=bool(token))
    workspace: Workspace = st.session_state[_KEY]
    return workspace


def keep_for_refresh(workspace: Workspace) -> None:
    """Name the workspace in the page's address, which is all that a refresh keeps."""
    if not workspace.token and (workspace.draft is not None or workspace.studies):
        workspace.token, workspace.replaces_lost_work = secrets.token_urlsafe(16), False
    if not workspace.token:
        return
    _KEEPER.keep(workspace.token, workspace)
    if st.query_params.get(_ADDRESS_KEY) != workspace.token:
        st.query_params[_ADDRESS_KEY] = workspace.token

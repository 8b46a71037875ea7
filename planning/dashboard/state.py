"""Everything that one browser tab holds. Widgets forget when the page changes; this does not."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

import planning
from planning.case.model import Case
from planning.charts.network import ColourBy
from planning.control import DEFAULT_GAP
from planning.dashboard.analysis import Analysis
from planning.dashboard.draft import Draft
from planning.dashboard.editor import Grid
from planning.errors import Problem
from planning.meshing import METHODS, Mesh
from planning.plan import Plan

_KEY = "workspace"
_TIME_LIMIT_S = 30.0  # shorter than a command's: here someone is watching
_TIE_TIME_LIMIT_S = 10.0  # a proof that takes longer seldom ends soon after, or finds better ties


@dataclass
class ExpansionOptions:
    time_limit_s: float = _TIME_LIMIT_S
    gap: float = DEFAULT_GAP
    engine: str = "auto"
    seed: int = 0
    colour_by: ColourBy = "substation"


@dataclass
class MeshOptions:
    on_plan: bool = True
    ties: int = 3
    methods: list[str] = field(default_factory=lambda: list(METHODS))
    existing_ties: str | None = None  # None until the page has seen what the network offers
    seed: int = 0
    time_limit_s: float = _TIE_TIME_LIMIT_S


@dataclass
class Workspace:
    draft: Draft | None = None
    grids: dict[str, Grid] = field(default_factory=dict)
    upload_count: int = 0
    upload_problems: tuple[Problem, ...] = ()
    expansion_options: ExpansionOptions = field(default_factory=ExpansionOptions)
    expansion: Analysis[Plan] = field(default_factory=Analysis)
    mesh_options: MeshOptions = field(default_factory=MeshOptions)
    mesh: Analysis[dict[str, Mesh]] = field(default_factory=Analysis)
    is_routed: bool = False

    @property
    def case(self) -> Case | None:
        return None if self.draft is None else self.draft.case

    @property
    def case_inputs(self) -> str:
        return "" if self.draft is None else self.draft.fingerprint

    @property
    def plan_inputs(self) -> str:
        """Names today's plan, and changes too when the case moves on from it."""
        return f"plan {self.expansion.revision} of {self.case_inputs}"

    @property
    def fresh_plan(self) -> Plan | None:
        return self.expansion.result if self.expansion.inputs == self.case_inputs else None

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

    def open(self, draft: Draft | None) -> None:
        """Start over with another case, or with none."""
        for analysis in self._analyses():
            analysis.abandon()
        self.draft, self.grids, self.upload_problems = draft, {}, ()
        self.expansion, self.mesh = Analysis(), Analysis()
        self.mesh_options = MeshOptions()

    def collect_results(self) -> None:
        for analysis in self._analyses():
            analysis.collect()

    def start_expansion(self) -> None:
        options = self.expansion_options
        solve = partial(
            planning.expand,
            self._checked_case(),
            time_limit=options.time_limit_s,
            gap=options.gap,
            engine=options.engine,
            seed=options.seed,
        )
        self.expansion.start(solve, options.time_limit_s, self.case_inputs)

    def start_mesh(self) -> None:
        options = self.mesh_options
        solve = partial(
            planning.mesh,
            self.mesh_network,
            ties=options.ties,
            methods=[method for method in METHODS if method in options.methods],
            existing_ties=options.existing_ties or "keep",
            seed=options.seed,
            time_limit=options.time_limit_s,
        )
        inputs = self.plan_inputs if options.on_plan and self.fresh_plan else self.case_inputs
        self.mesh.start(solve, options.time_limit_s, inputs, runs=len(options.methods))

    def _checked_case(self) -> Case:
        assert self.case is not None, "the pages offer no run without a valid case"
        return self.case

    def _analyses(self) -> tuple[Analysis[Any], ...]:
        return self.expansion, self.mesh


def current_workspace() -> Workspace:
    if _KEY not in st.session_state:
        st.session_state[_KEY] = Workspace()
    workspace: Workspace = st.session_state[_KEY]
    return workspace

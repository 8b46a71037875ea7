"""The stored format: every key that a study file may hold, and the attribute that it fills.

A key is never renamed or removed but by a step in `migrations`. When an attribute is renamed,
write `key=attribute`. A new key goes last, and its attribute has a default for older files.
"""

from __future__ import annotations

import re
from dataclasses import replace
from typing import get_args

from planning.case.model import Case
from planning.case.schema import SETTINGS
from planning.case.settings import Settings
from planning.errors import Cause, Problem
from planning.improvement import GOALS, Improvement
from planning.investments.design import WORKS
from planning.plan import Plan, Stage
from planning.powerflow.result import PowerFlow, Violation
from planning.reliability.result import Reliability
from planning.restoration.aftermaths import Aftermaths
from planning.restoration.result import Restoration
from planning.security.result import Security
from planning.study.assessment import Assessment
from planning.study.codec import Record, Records
from planning.study.opening import LIMITS, Opening
from planning.study.options import Step
from planning.study.proposal import Proposal, ProposalStage
from planning.study.record import Study
from planning.study.scenarios import BriefFlows
from planning.study.security_price import PLANS, SecurityPrice
from planning.study.sweep import Sweep
from planning.study.variants import Assessed, TieWorth, Variant
from planning.study.why import Why
from planning.tables import limits
from planning.ties import OBJECTIVES, Mesh, TieSurvey, WithinLimits
from planning.ties.count_columns import Digits, with_counts
from planning.ties.methods import is_method_name

# The names checked below go unescaped into file names and headings.


def _checked_study(study: Study) -> Study:
    for name, mesh in study.meshes.items():
        if name != mesh.method or not is_method_name(name) or mesh.objective not in OBJECTIVES:
            raise ValueError("an unknown tie method or objective")
    if study.tie_worth and not is_method_name(study.tie_worth.sized_method):
        raise ValueError("an unknown tie method")
    if set(study.stopped) - set(get_args(Step)):
        raise ValueError("an unknown step")
    return study


def _checked_variant(variant: Variant) -> Variant:
    if not re.fullmatch(r"[A-Za-z0-9 ,_]+", variant.name) or not all(
        map(is_method_name, variant.methods)
    ):
        raise ValueError("an unknown network")
    return variant


def _checked_price(price: SecurityPrice) -> SecurityPrice:
    if tuple(price.plans["plan"]) != PLANS or len(price.networks) != len(PLANS):
        raise ValueError("other plans than the three")
    return replace(price, plans=with_counts(price.plans, Digits))


def _mesh_with_counts(mesh: Mesh) -> Mesh:
    by_ties, runs = (None if t is None else with_counts(t) for t in (mesh.by_ties, mesh.runs))
    return replace(mesh, growth=with_counts(mesh.growth, Digits), by_ties=by_ties, runs=runs)


def _worth_with_counts(worth: TieWorth) -> TieWorth:
    """One that holds only the ties' sizes has a table of benefit without columns."""
    return (
        worth if worth.benefit.empty else replace(worth, benefit=with_counts(worth.benefit, Digits))
    )


def _checked_share(found: WithinLimits) -> WithinLimits:
    if not 0 <= found.passed <= found.tried or not found.tried:
        raise ValueError("more topologies passed than were tried")
    return found


def _checked_aftermaths(found: Aftermaths) -> Aftermaths:
    if found.numbers.max(initial=0) > limits.MAX_CELLS:
        raise ValueError("a row beyond any table")
    return found


def _checked_verdict(verdict: Security) -> Security:
    if verdict.level not in ("lines", "all"):
        raise ValueError("an unknown level of security")
    return verdict


def _checked_opening(opening: Opening) -> Opening:
    if set(opening.broken) - set(LIMITS):
        raise ValueError("an unknown kind of limit")
    return opening


def _checked_sweep(sweep: Sweep) -> Sweep:
    if not all(re.fullmatch("[a-z_]+", name) and name in sweep.runs for name in sweep.varied):
        raise ValueError("an unknown variable")
    return replace(sweep, runs=with_counts(sweep.runs, Digits))


def _checked_improvement(found: Improvement) -> Improvement:
    works = {*found.works["work"], *found.curve_works["work"]}
    if found.goal not in GOALS or works - WORKS.keys() or found.point not in found.curve.index:
        raise ValueError("an unknown goal, work or point")
    return found


RECORDS: Records = {
    Study: Record(
        "case plan meshes assessment options tie_sizes alternatives tie_worth security_price "
        "opening sweep stopped proposal whys improvement",
        _checked_study,
    ),
    Case: Record(
        "name buses branches conductors reconductoring settings builtin_conductors warnings "
        "branch_rows branch_file scenarios stages substation_options devices"
    ),
    Settings: Record(" ".join([*SETTINGS, "given unknown remarks"])),  # as users name them
    # Not its question: only the files that were read could take an answer.
    Problem: Record("message remedy file row column severity is_assumption"),
    Plan: Record(
        "original case status total_cost substation_cost branch_cost loss_cost bound gap seconds "
        "first_plan_seconds engine works branches flow history flows stages baselines "
        "switching_cost switchings tie_cost security least_cost solver added_constraints "
        "alternatives notes device_cost"
    ),
    Stage: Record(
        "name year case branches flow flows substation_cost branch_cost discount_factor loss_cost "
        "switching_cost tie_cost security device_cost"
    ),
    PowerFlow: Record(
        "buses branches substations losses_kw min_voltage_pu max_voltage_pu max_loading_pct "
        "violations"
    ),
    BriefFlows: Record("case stage figures"),
    Violation: Record("kind element value limit"),
    Mesh: Record(
        "method topologies cost ties evaluations seconds proven bound trace growth notes case "
        "objective budget ens_mwh unserved_kw moves by_ties runs parameters seed",
        _mesh_with_counts,
    ),
    Assessment: Record(
        "case topologies flow notes reliability restoration flows hosting security within_limits"
    ),
    WithinLimits: Record("topologies tried passed is_exact scenarios", _checked_share),
    Reliability: Record(
        "saifi saidi_hours caidi_hours asai ens_mwh buses feeders branches assumptions maifi "
        "substations"
    ),
    Restoration: Record("case outages steps ties limits_checked notes aftermaths=_aftermaths"),
    Security: Record("level secure table restoration notes", _checked_verdict),
    SecurityPrice: Record("plans works networks has_own_ties least_cost_gap", _checked_price),
    Aftermaths: Record("order zone starts numbers", _checked_aftermaths),
    Assessed: Record("network assessment"),
    Variant: Record("name case methods cost", _checked_variant),
    TieWorth: Record(
        "benefit sizes sized_method survey currency",
        _worth_with_counts,
    ),
    TieSurvey: Record(
        "sets rank_correlation is_complete",
        lambda survey: replace(survey, sets=with_counts(survey.sets, Digits)),
    ),
    Opening: Record(
        "case opened losses_before_kw losses_after_kw bound_kw proven broken is_infeasible "
        "violations",
        _checked_opening,
    ),
    Sweep: Record("varied runs works currency", _checked_sweep),
    Proposal: Record(
        "original case violations total_cost substation_cost branch_cost loss_cost switching_cost "
        "tie_cost switchings works branches flow flows security reliability restoration stages "
        "notes proven device_cost"
    ),
    ProposalStage: Record(
        "name year branches flow substation_cost branch_cost discount_factor loss_cost "
        "switching_cost tie_cost security device_cost"
    ),
    Why: Record("work place built plan otherwise violations causes notes seconds"),
    Improvement: Record(
        "original case goal budget target_saidi_hours cost saidi_hours ens_mwh saifi maifi "
        "lost_load_cost objective bound gap proven works point curve curve_works curve_proven "
        "before after seconds notes",
        _checked_improvement,
    ),
    Cause: Record("kind message remedy buses branches is_certain"),
}

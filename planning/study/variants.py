"""The network with other ties than the study's final ones, or none, and what the ties are worth."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from planning.case.model import Case
from planning.control import Control, Progress, ProgressCallback
from planning.network.loops import has_loops
from planning.security.result import Security
from planning.security.rule import with_security
from planning.study.assessment import Assessment, assess_case
from planning.summarised import Summarised
from planning.ties import Mesh, TieSurvey, best_mesh, survey_ties, tie_benefit, tie_sizes
from planning.ties.methods import method_name


@dataclass(frozen=True, eq=False, repr=False)
class Variant(Summarised):
    """The network with one set of ties. Methods that chose the same ties share one."""

    name: str
    case: Case
    methods: tuple[str, ...] = ()
    cost: float = 0.0  # of the added ties


@dataclass(frozen=True, eq=False, repr=False)
class Assessed(Summarised):
    """A variant of the network, and its assessment."""

    network: Variant
    assessment: Assessment


@dataclass(frozen=True, eq=False, repr=False)
class TieWorth(Summarised):
    """What the ties buy. What was stopped before it began is missing."""

    benefit: pd.DataFrame
    sizes: pd.DataFrame | None  # of the best method's ties
    sized_method: str
    survey: TieSurvey | None
    currency: str


def variants_of(base: Case, meshes: Mapping[str, Mesh]) -> list[Variant]:
    """No ties; the open lines already built, if any; then each different set of chosen ties."""
    if has_loops(base):
        return [Variant("With its loops", base)]
    variants = [Variant("Radial", base)]
    branches = base.branches
    if (is_tie := (branches["status"] == "open") & (branches["decision"] != "forbid")).any():
        radial = branches.assign(decision=branches["decision"].mask(is_tie, "forbid"))
        variants = [Variant("Radial", replace(base, branches=radial)), Variant("Built ties", base)]
    agreeing: dict[frozenset[str], list[Mesh]] = {}
    for mesh in meshes.values():
        agreeing.setdefault(frozenset(mesh.ties["branch"]), []).append(mesh)
    for group in agreeing.values():
        methods = tuple(mesh.method for mesh in group)
        name = ", ".join(map(method_name, methods))
        variants.append(Variant(name, group[0].case, methods, group[0].cost))
    return variants


def assess_variants(
    base: Case,
    meshes: Mapping[str, Mesh],
    control: Control,
    security: str | None = None,
    known: Security | None = None,
) -> tuple[Assessed, ...]:
    """After Stop, variants not yet begun are left out: unsearched, their ties would look idle.

    `security` takes the place of the setting, and the witnesses of `known` are tried first.
    """
    variants, done = variants_of(base, meshes), list[Assessed]()
    for place, variant in enumerate(variants, 1):
        if done and control.stop.is_set():
            break
        report = announced(f"{variant.name} ({place} of {len(variants)})", control)
        network = _to_judge(with_security(variant.case, security), base)
        found = assess_case(network, Control(control.time_limit_s, control.stop, report), known)
        done.append(Assessed(variant, found))
    return tuple(done)


def _to_judge(variant: Case, base: Case) -> Case:
    """A tie that a variant only leaves out is still a route: the load behind it is not exempt."""
    branches = variant.branches
    is_left_out = (branches["decision"] == "forbid") & (base.branches["decision"] != "forbid")
    if variant.settings.security == "none" or not is_left_out.any():
        return variant
    status = branches["status"].mask(is_left_out, "candidate")
    return replace(
        variant, branches=branches.assign(status=status, decision=base.branches["decision"])
    )


def weigh_ties(
    base: Case, meshes: Mapping[str, Mesh], existing_ties: str, control: Control
) -> TieWorth:
    best, sizes, survey, stop = best_mesh(meshes), None, None, control.stop
    benefit = tie_benefit(meshes, on_progress=announced("What each tie buys", control), stop=stop)
    if len(best.ties) and not stop.is_set():
        announced("Sizing the ties", control)
        sizes = tie_sizes(best)
    if len(best.ties) and not stop.is_set():
        survey = survey_ties(
            base,
            ties=len(best.ties),
            existing_ties=existing_ties,
            time_limit=control.time_limit_s,
            on_progress=announced("Trying other sets of ties", control),
            stop=stop,
        )
    return TieWorth(benefit, sizes, best.method, survey, base.settings.currency)


def announced(name: str, control: Control) -> ProgressCallback:
    """Says that this part begins, and puts its name before each of its reports."""

    def report(progress: Progress) -> None:
        message = f"{name}: {progress.message}" if progress.message else f"{name}…"
        if control.on_progress:
            control.on_progress(replace(progress, message=message))

    report(Progress(name, 0.0))
    return report

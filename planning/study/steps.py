"""`run`: the one chain of analyses, behind the command line, jobs and sweeps."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from planning.case.futures import stage_names
from planning.case.model import Case
from planning.control import Control, ProgressCallback
from planning.cores import capped_at
from planning.errors import (
    InfeasibleError,
    InputError,
    NoPlanError,
    PlanningError,
    Problem,
    UnexpectedError,
)
from planning.expansion import expand
from planning.improvement import improve
from planning.security.rule import with_security
from planning.study.completeness import is_complete
from planning.study.next_plans import next_plans
from planning.study.opening import open_loops
from planning.study.options import Options, Step
from planning.study.pricing import price_case
from planning.study.questioning import plan_in
from planning.study.record import SUBJECT, Study
from planning.study.security_price import SEARCHES
from planning.study.variants import announced, assess_variants, weigh_ties
from planning.study.why import why
from planning.ties import PARAMETERS, best_mesh, mesh, that_ran, tie_sizes
from planning.ties.meshing import check_existing_ties

_BUILT_ON_TIES = ("assess", "variants", "worth", "tie_sizes", "improve")


class UnfinishedError(PlanningError):
    """A later step failed with `error`. `study` holds what the other steps found."""

    def __init__(self, step: Step, error: PlanningError, study: Study) -> None:
        self.step, self.error, self.study = step, error, study
        super().__init__(step, error, study)

    @property
    def what_is_kept(self) -> str:
        kept = "The radial plan is kept" if self.study.plan else "The earlier results are kept"
        return f"{kept}, but {_STEPS[self.step][1]}."

    def __str__(self) -> str:
        return f"{self.what_is_kept}\n{self.error}"


def run(
    start: Case | Study,
    options: Options,
    *,
    on_progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
    on_step: Callable[[Study], None] = lambda study: None,
) -> Study:
    """Take the steps of `options`. Each replaces its own result and drops those that built on it.

    If the first step fails, its `PlanningError` is raised. If a later one does, the rest are still
    taken, and then `UnfinishedError` is raised. `on_step` gets the study between steps, to keep
    in case the process is killed. `Study.stopped` names the steps that `stop` cut short.
    """
    study = start if isinstance(start, Study) else Study(with_security(start, options.security))
    if "mesh" in options.steps:  # now, not after a long solve
        check_existing_ties(study.case, options.existing_ties)
    control = Control(options.time_limit, stop, on_progress)
    failures: list[tuple[Step, PlanningError]] = []
    for place, step in enumerate(options.steps):
        if place and not failures:
            on_step(study)
        try:
            study = _taken(step, study, options, control)
        except Exception as error:
            failure = error if isinstance(error, PlanningError) else UnexpectedError.of(error)
            if not place:
                raise failure from None
            traceback.clear_frames(error.__traceback__)  # they may hold all the memory there is
            failures.append((step, failure))
    if failures:
        raise UnfinishedError(*failures[0], study)
    return study


def searches(start: Case | Study, options: Options) -> int:
    """At most how many times `run` may use its time limit."""
    methods = len(options.tie_methods)
    meshes = len(start.meshes) if isinstance(start, Study) else 0
    meshes = methods if "mesh" in options.steps else meshes
    most = {
        "open_loops": 1,
        "expand": 1,
        "mesh": (3 if options.each_count else 2) * methods,
        "assess": 4,
        "variants": 3 * (meshes + 2),
    }
    stages = len(stage_names(start.case if isinstance(start, Study) else start))
    most |= {"tie_sizes": 1, "security_price": SEARCHES}
    most |= {"price": 1 + stages, "why": 1, "alternatives": 1, "improve": 1}
    return sum(most.get(step, meshes + 2) for step in options.steps)


def _taken(step: Step, study: Study, options: Options, control: Control) -> Study:
    with capped_at(options.threads):
        study = _STEPS[step][0](study, options, control)
    stopped = [earlier for earlier in study.stopped if earlier != step]
    if control.stop.is_set() and not is_complete(step, study, options):
        # The plan itself may have been finished, and only its alternatives not.
        is_planned = step == "expand" and is_complete(step, study, replace(options, alternatives=0))
        stopped.append("alternatives" if is_planned else step)
    return replace(study, stopped=tuple(stopped))


def _open_loops(study: Study, options: Options, control: Control) -> Study:
    asked = {name: getattr(options, name) for name in ("time_limit", "gap", "seed")}
    opening = open_loops(study.case, **asked, on_progress=control.on_progress, stop=control.stop)
    return Study(opening.case, options=asked, opening=opening)


def _expand(study: Study, options: Options, control: Control) -> Study:
    names = ("time_limit", "gap", "engine", "seed")
    asked = {name: getattr(options, name) for name in names}
    if options.solver is not None:
        asked |= {"engine": "misocp", "solver": options.solver}
    case = with_security(study.case, options.security)
    start, priced = options.start, study.proposal if "price" in options.steps else None
    if priced and priced.valid:
        start = priced.case
    try:
        plan = expand(
            case,
            **asked,
            start=start,
            alternatives=options.alternatives,
            on_progress=control.on_progress,
            stop=control.stop,
        )
    except (InfeasibleError, NoPlanError) as error:
        if priced is None:
            raise
        notes = (*priced.notes, f"There is no plan to set beside it. {error.message}")
        return replace(study, proposal=replace(priced, notes=notes))
    if case is not study.case:
        return Study(case, plan, options=asked)
    return Study(
        case,
        plan,
        options=asked | ({SUBJECT: "proposal"} if priced else {}),
        sweep=study.sweep,
        stopped=tuple(step for step in study.stopped if step == "price"),
        proposal=study.proposal,
    )


def _price(study: Study, options: Options, control: Control) -> Study:
    if options.proposal is None:
        raise InputError([Problem("There is no proposal to price.", "Give one.")])
    case = with_security(study.case, options.security)
    own = Control(options.time_limit, control.stop, control.on_progress)
    return replace(study, proposal=price_case(case, options.proposal, own, study.plan))


def _why(study: Study, options: Options, control: Control) -> Study:
    """The same question, asked again, has one answer: the latest."""
    asked = {name: getattr(options, name) for name in ("time_limit", "gap", "seed")}
    new = why(study, options.work, **asked, on_progress=control.on_progress, stop=control.stop)
    others = (one for one in study.whys if (one.place, one.work) != (new.place, new.work))
    return replace(study, whys=(*others, new))


def _alternatives(study: Study, options: Options, control: Control) -> Study:
    asked = {name: getattr(options, name) for name in ("time_limit", "gap", "seed")}
    asked |= {"on_progress": control.on_progress, "stop": control.stop}
    return replace(study, plan=next_plans(plan_in(study), options.alternatives, **asked))


def _mesh(study: Study, options: Options, control: Control) -> Study:
    names = ("ties", "budget", "objective", "methods", "existing_ties", "seed", "time_limit")
    asked = {name: getattr(options, name) for name in (*names, "runs", "each_count", "parameters")}
    network = study.plan or study.case
    meshes = mesh(network, **asked, on_progress=control.on_progress, stop=control.stop)
    recorded = {
        "ties": options.ties,
        "existing_ties": options.existing_ties,
        "tie_seed": options.seed,
        "tie_time_limit": options.time_limit,
    }
    optional: dict[str, float | None] = {
        "runs": options.runs,
        "each_count": options.each_count or None,
    }
    optional |= dict.fromkeys(PARAMETERS) | dict(options.parameters or ())
    asked = {
        name: value
        for name, value in {**study.options, **recorded, **optional}.items()
        if value is not None or name not in optional
    }
    return replace(
        study,
        meshes=that_ran(meshes),
        options=asked,
        assessment=None,
        tie_sizes=None,
        alternatives=(),
        tie_worth=None,
        improvement=None,
        stopped=tuple(step for step in study.stopped if step not in _BUILT_ON_TIES),
    )


def _improve(study: Study, options: Options, control: Control) -> Study:
    found = improve(
        study.unimproved,
        budget=options.improvement_budget,
        target_saidi=options.target_saidi,
        time_limit=options.time_limit,
        gap=options.gap,
        on_progress=control.on_progress,
        stop=control.stop,
    )
    asked = {"improvement_time_limit": options.time_limit, "improvement_gap": options.gap}
    return replace(study, options={**study.options, **asked}).with_improvement(found)


def _assess(study: Study, options: Options, control: Control) -> Study:
    if "price" in options.steps and not study.plan:  # today's network is not what was asked about
        return study
    return study.assessed(
        time_limit=options.time_limit, stop=control.stop, on_progress=control.on_progress
    )


def _variants(study: Study, options: Options, control: Control) -> Study:
    known = study.plan.security if study.plan else None
    assessed = assess_variants(study.base, study.meshes, control, options.security, known)
    if study.improvement:  # no variant is the final network
        return replace(study, alternatives=assessed)
    best = best_mesh(study.meshes).method if study.meshes else None
    final = (
        found.assessment
        for found in assessed
        if (best in found.network.methods if best else found.network.case is study.base)
    )
    stopped = tuple(step for step in study.stopped if step != "assess")
    return replace(study, alternatives=assessed, assessment=next(final, None), stopped=stopped)


def _worth(study: Study, options: Options, control: Control) -> Study:
    if not study.meshes:
        return study
    existing_ties = str(study.options.get("existing_ties", options.existing_ties))
    worth = weigh_ties(study.base, study.meshes, existing_ties, control)
    return replace(study, tie_worth=worth, tie_sizes=worth.sizes)


def _tie_sizes(study: Study, options: Options, control: Control) -> Study:
    """Left out if the search is cut short: unsearched, the ties would look idle."""
    own = Control(options.time_limit, control.stop)
    if own.should_stop() or not study.meshes or not len((best := best_mesh(study.meshes)).ties):
        return study
    announced("Trying the ties in every outage", control)
    with suppress(InputError):  # nobody is supplied
        sizes = tie_sizes(best, control=own)
        return study if own.should_stop() else replace(study, tie_sizes=sizes)
    return study


def _security_price(study: Study, options: Options, control: Control) -> Study:
    return study.priced(
        time_limit=options.time_limit, stop=control.stop, on_progress=control.on_progress
    )


# Each with what the study lacks when it fails.
_STEPS: dict[Step, tuple[Callable[[Study, Options, Control], Study], str]] = {
    "open_loops": (_open_loops, "the loops were not opened"),
    "expand": (_expand, "no plan was found"),
    "mesh": (_mesh, "no ties were chosen"),
    "assess": (_assess, "the network was not assessed"),
    "variants": (_variants, "the networks were not compared"),
    "worth": (_worth, "the worth of the ties was not found"),
    "tie_sizes": (_tie_sizes, "the ties were not tried in the outages"),
    "security_price": (_security_price, "the price of security was not found"),
    "price": (_price, "the proposal was not priced"),
    "why": (_why, "the question was not answered"),
    "alternatives": (_alternatives, "no alternatives were found"),
    "improve": (_improve, "no works for reliability were chosen"),
}

"""One run of a sweep: all that a worker needs, what it does, and all that it hands back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module

from planning.case.model import Case
from planning.errors import InfeasibleError, NoPlanError, PlanningError, UnexpectedError
from planning.study import Options, Study, run
from planning.sweeps.growth import breaking_growth
from planning.sweeps.points import Point, case_at
from planning.ties import best_mesh, digits

Work = tuple[str, str, str, float]  # what is done, the element, its conductor or device, the cost

CORES_PER_RUN = 2  # unless it is told otherwise: one to search and one to prove

# By name, since the top package stands above every layer.
RELEASE: str = import_module("planning").__version__


@dataclass(frozen=True)
class Run:
    """Plain data, so that it can be saved as JSON."""

    status: str  # optimal, feasible, infeasible, no_plan, failed or not_run
    total_cost: float | None = None
    bound: float | None = None
    gap: float | None = None
    tie_cost: float | None = None  # of the plan's own ties, and of those added to it
    cost_with_ties: float | None = None
    topologies: str = ""
    holds_to_growth_pct: float | None = None
    first_limit: str = ""
    note: str = ""
    cost_of_switching: float | None = None  # switching_cost is a setting, and may be varied
    switchings: int | None = None
    secure: bool | None = None  # None unless security is asked for
    exempt_kw: float | None = None
    ties_added: int | None = None  # this and the next: the ties behind `topologies`
    already_open: int | None = None
    works: tuple[Work, ...] = ()
    device_cost: float | None = None  # None where the case offers no devices


def failed(error: Exception, kept: Run | None = None) -> Run:
    """The figures of the steps that finished stay."""
    words = str(error if isinstance(error, PlanningError) else UnexpectedError.of(error))
    return replace(kept or Run(""), status="failed", note=" ".join(words.splitlines()))


def options_at(options: Options, point: Point) -> Options:
    """A varied value overrides its option."""
    ties = int(point["ties"]) if "ties" in point else options.ties
    wants_ties = ties is not None or options.budget is not None
    return replace(
        options,
        steps=("expand", "mesh") if wants_ties else ("expand",),
        seed=int(point.get("seed", options.seed)),
        ties=ties,
    )


def solve_run(
    case: Case,
    point: Point,
    options: Options,
    on_step: Callable[[Run], None] = lambda kept: None,
    release: str = RELEASE,
) -> Run:
    """Never raises: whatever goes wrong is this run's result. `release` is that of the sender."""
    if release != RELEASE:
        releases = f"feederplan {RELEASE}, not {release}"
        return Run("failed", note=f"The worker has {releases}. Install the same release on it.")
    kept = None

    def keep(study: Study) -> None:
        nonlocal kept
        on_step(kept := _run_of(study))

    try:
        study = run(case_at(case, point), options_at(options, point), on_step=keep)
        keep(study)
        growth_pct, limit = breaking_growth(study.base)
        return replace(_run_of(study), holds_to_growth_pct=growth_pct, first_limit=limit)
    except (InfeasibleError, NoPlanError) as error:
        status = "infeasible" if isinstance(error, InfeasibleError) else "no_plan"
        note = error.causes[0].message if error.causes else error.message
        is_asked = point.get("security", case.settings.security) != "none"
        return Run(status, note=note, secure=False if is_asked else None)
    except Exception as error:
        return failed(error, kept)


def _run_of(study: Study) -> Run:
    plan = study.plan
    assert plan is not None
    works = tuple(
        (row["work"], row["element"], row["conductor"] or row.get("device", ""), row["cost"])
        for row in plan.works.to_dict("records")
    )
    radial = Run(
        plan.status,
        float(plan.total_cost),
        float(plan.bound),
        float(plan.gap),
        cost_of_switching=float(plan.switching_cost),
        switchings=int(plan.switchings),
        works=works,
        device_cost=None if plan.original.devices is None else float(plan.device_cost),
    )
    if plan.security:  # `expand` returns only secure plans
        radial = replace(
            radial,
            tie_cost=float(plan.tie_cost),
            cost_with_ties=float(plan.total_cost),
            secure=bool(plan.security.secure),
            exempt_kw=plan.security.exempt_kw,
        )
    if not study.meshes:
        return radial
    best = best_mesh(study.meshes)
    rows = best.ties[["branch", "conductor", "cost"]].to_numpy()
    works += tuple(("tie", branch, conductor, cost) for branch, conductor, cost in rows)
    return replace(
        radial,
        tie_cost=float(plan.tie_cost + best.cost),
        cost_with_ties=float(plan.total_cost + best.cost),
        topologies=digits(best.topologies),
        ties_added=best.tie_counts[0],
        already_open=best.tie_counts[1],
        works=works,
    )

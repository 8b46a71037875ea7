"""One run of a sweep: all that a worker needs, what it does, and all that it hands back."""

from __future__ import annotations

import threading
from dataclasses import dataclass, replace
from importlib import import_module

from planning.case.model import Case
from planning.errors import InfeasibleError, NoPlanError, PlanningError
from planning.expansion import expand
from planning.investments.plan import Plan
from planning.sweeps.grid import Point, case_at
from planning.sweeps.growth import breaking_growth
from planning.ties import best_mesh, mesh

Work = tuple[str, str, str, float]  # what is done, the element, the conductor and the cost

# By name, since the top package stands above every layer.
_VERSION: str = import_module("planning").__version__


@dataclass(frozen=True)
class Options:
    """What every run is asked for, unless the sweep varies it."""

    time_limit: float
    gap: float
    engine: str
    seed: int
    ties: int | None
    budget: float | None
    objective: str
    methods: tuple[str, ...]
    existing_ties: str
    version: str = _VERSION

    def at(self, point: Point) -> Options:
        ties = int(point["ties"]) if "ties" in point else self.ties
        return replace(self, seed=int(point.get("seed", self.seed)), ties=ties)


@dataclass(frozen=True)
class Run:
    """Plain data, so that it can be saved as JSON."""

    status: str  # optimal, feasible, infeasible, no_plan, failed or not_run
    total_cost: float | None = None
    bound: float | None = None
    gap: float | None = None
    tie_cost: float | None = None
    topologies: str = ""
    holds_to_growth_pct: float | None = None
    first_limit: str = ""
    note: str = ""
    works: tuple[Work, ...] = ()


def failed(error: BaseException | None) -> Run:
    kind = "" if isinstance(error, PlanningError) else f"{type(error).__name__}: "
    return Run("failed", note=kind + " ".join(str(error).splitlines()))


def solve_run(
    case: Case, point: Point, options: Options, stop: threading.Event | None = None
) -> Run:
    """Never raises: whatever goes wrong is this run's result."""
    if options.version != _VERSION:
        versions = f"feederplan {_VERSION}, not {options.version}"
        return Run("failed", note=f"The worker has {versions}. Install the same release on it.")
    try:
        return _solved(case_at(case, point), options.at(point), stop)
    except (InfeasibleError, NoPlanError) as error:
        status = "infeasible" if isinstance(error, InfeasibleError) else "no_plan"
        return Run(status, note=error.causes[0].message if error.causes else error.message)
    except Exception as error:
        return failed(error)


def _solved(case: Case, options: Options, stop: threading.Event | None) -> Run:
    plan = expand(
        case,
        time_limit=options.time_limit,
        gap=options.gap,
        engine=options.engine,
        seed=options.seed,
        stop=stop,
    )
    growth_pct, limit = breaking_growth(plan.case)
    run = Run(
        plan.status,
        float(plan.total_cost),
        float(plan.bound),
        float(plan.gap),
        holds_to_growth_pct=growth_pct,
        first_limit=limit,
        works=tuple(map(tuple, plan.works[["work", "element", "conductor", "cost"]].to_numpy())),
    )
    wants_ties = options.ties is not None or options.budget is not None
    return _with_ties(run, plan, options, stop) if wants_ties else run


def _with_ties(run: Run, plan: Plan, options: Options, stop: threading.Event | None) -> Run:
    meshes = mesh(
        plan,
        ties=options.ties,
        budget=options.budget,
        objective=options.objective,
        methods=options.methods,
        seed=options.seed,
        existing_ties=options.existing_ties,
        time_limit=options.time_limit,
        stop=stop,
    )
    best = best_mesh(meshes)
    rows = best.ties[["branch", "conductor", "cost"]].to_numpy()
    ties = (("tie", branch, conductor, cost) for branch, conductor, cost in rows)
    return replace(
        run, tie_cost=float(best.cost), topologies=str(best.topologies), works=(*run.works, *ties)
    )

"""`expand`: check the request, run an engine against the clock, and hand back its plan."""

from __future__ import annotations

import threading
from dataclasses import replace
from numbers import Integral
from typing import Any

from planning.case.model import Case
from planning.control import DEFAULT_GAP, DEFAULT_TIME_LIMIT_S, Control, ProgressCallback
from planning.cores import keeps_to_threads
from planning.errors import InputError, Problem
from planning.expansion.least_cost import least_cost_plan
from planning.expansion.open_model.building import check_is_case
from planning.expansion.open_model.solve import own_model_plan
from planning.expansion.otherwise.alternatives import with_alternatives
from planning.expansion.secure_plan import secure_plan
from planning.expansion.sites import sites_of
from planning.expansion.solvers.choice import solver_name, solver_problems
from planning.expansion.start import starting_point
from planning.expansion.static import Request
from planning.expansion.tuning import TUNING
from planning.network.graph import graph_of
from planning.plan import Plan
from planning.security.rule import with_security

ENGINES = ("auto", "misocp")
LEAST_GAP = 1e-6  # the solvers' own rounding
MAX_ALTERNATIVES = 20
SLOWED_BY_DEVICES = (
    "Choosing devices slows the search and the proof. With max_capacitors and max_regulators at 0, "
    "the same time may give a proof, or a cheaper plan to start from."
)


@keeps_to_threads
def expand(
    case: Case,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    gap: float = DEFAULT_GAP,
    engine: str = "auto",
    seed: int = 0,
    security: str | None = None,
    model: Any = None,
    solver: str | None = None,
    start: Case | None = None,
    alternatives: int = 0,
    on_progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
    threads: int | None = None,
) -> Plan:
    """The cheapest valid radial plan found within `time_limit` seconds, with a lower bound.

    It holds in every scenario of the case, and with stages has the least present value. With
    `security` of "lines" or "all", in place of the setting, it survives every such single outage.
    The run ends early once the plan is within the share `gap` of the bound, or when `stop` is
    set. Raises InfeasibleError if no plan can exist, and NoPlanError if none was found in time.

    `model` is one from `build_model`, with any constraints that were added to it. `solver` is
    Pyomo's name for a solver to use in place of SCIP. Each implies the "misocp" engine.

    `start` is a proposal, as for `price`. If it is valid the plan is never dearer; if not, the
    plan's `notes` say why it was not used. `alternatives` asks for so many of the next cheapest
    plans with other works. The plan itself then gets at most half of the time limit.

    `threads` caps the cores that are used; by default, all that the process may use.
    """
    check_is_case(case)
    check_request(gap, engine, seed, solver)
    check_alternatives(alternatives)
    case, control = with_security(case, security), Control(time_limit, on_progress=on_progress)
    is_misocp = engine == "misocp" or model is not None or solver is not None
    solver = solver_name(solver) if is_misocp else ""
    request = Request(max(gap, LEAST_GAP), seed, stop or threading.Event(), solver)
    if model is not None:
        if start is not None or alternatives:
            message = "A model of your own is solved without a start and without alternatives."
            raise InputError([Problem(message, "Leave out the model, or those.")])
        return own_model_plan(case, model, request, control)
    outlines, notes = starting_point(case, start, request, control)
    solve = least_cost_plan if case.settings.security == "none" else secure_plan
    if not alternatives:
        return _noted(solve(case, request, control, outlines), notes)
    share = Control(TUNING.engine.plan_share * control.remaining_s + 1e-3, on_progress=on_progress)
    plan = _noted(solve(case, request, share, outlines), notes)
    return with_alternatives(plan, alternatives, request, control, may_lose=True)


def _noted(plan: Plan, notes: tuple[str, ...]) -> Plan:
    case = plan.original
    if plan.status != "optimal" and len(sites_of(case, graph_of(case))):
        notes = (*notes, SLOWED_BY_DEVICES)
    return replace(plan, notes=notes)


def check_alternatives(count: int) -> None:
    is_whole = isinstance(count, Integral) and not isinstance(count, bool)
    if not (is_whole and 0 <= count <= MAX_ALTERNATIVES):
        remedy = f"Give a whole number up to {MAX_ALTERNATIVES}."
        raise InputError([Problem(f"The number of alternatives is {count}.", remedy)])


def check_request(gap: float, engine: str, seed: int, solver: str | None = None) -> None:
    problems = list(solver_problems(solver))
    if not 0 <= gap < 1:
        problems.append(Problem(f"The gap is {gap:g}.", "Give a share from 0 to 1: 0.01 is 1 %."))
    if engine not in ENGINES:
        problems.append(Problem(f'There is no engine "{engine}".', f"Use {' or '.join(ENGINES)}."))
    if seed < 0:
        problems.append(Problem(f"The seed is {seed}.", "Give a whole number from 0."))
    if problems:
        raise InputError(problems)

"""`build_model`, and the way back from a user's model to what it was built from."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import pandas as pd
import pyomo.environ as pyo

from planning.case.model import Case
from planning.case.schema import SETTINGS
from planning.control import Control
from planning.errors import InputError, Problem
from planning.expansion.cone.blocks import build_for_a_solver
from planning.expansion.cone.labels import by_name
from planning.expansion.cone.magnitudes import check_magnitudes
from planning.expansion.cone.model import Model
from planning.expansion.offer import Offer, offer_of
from planning.expansion.open_model.parts import Parts, add_parts
from planning.expansion.problem import ExpansionProblem, problem_for
from planning.expansion.secure.problem import SecureProblem, secure_problem
from planning.expansion.secure.proof.states import States, states_of
from planning.expansion.secure.stock import stock_of
from planning.expansion.solvers.program import bounds_of
from planning.network.conditions import conditions_of
from planning.network.model import network_of
from planning.security.rule import rule_of, with_security

_ORIGIN = "_feederplan"
_REBUILD = "Build it with planning.build_model, from the same case and with the same security."


@dataclass(frozen=True, eq=False)
class Origin:
    """It travels inside the Pyomo model, so a clone has its own."""

    case: Case
    offer: Offer
    problem: ExpansionProblem
    model: Model
    parts: Parts
    secure: SecureProblem | None
    states: States | None
    # As they were built, to tell what the user has changed.
    costs: list[tuple[Any, Any]]  # the objective and its accounts, with their expressions
    constraints: list[tuple[Any, Any]]
    variables: list[tuple[Any, tuple[float, float], bool]]  # with its bounds, and whether whole


def build_model(case: Case, *, security: str | None = None) -> Any:
    """The mixed-integer second-order cone model of a case, as a Pyomo `ConcreteModel`.

    Its parts are indexed by the case's own names: `model.closed[branch]` is 1 when that branch is
    in the radial plan. Add constraints, then pass it to `expand(case, model=model)` for a plan
    that has passed the AC check. Raises `InputError` for a case with stages.
    """
    case = with_security(case, security)
    if case.stages is not None:
        message = "The open model has one stage, and this case has stages."
        remedy = "Take that table away to model the last stage; the misocp engine plans them all."
        raise InputError([Problem(message, remedy, "stages.csv")])
    network, conditions, control = network_of(case), conditions_of(case), Control(math.inf)
    offer = _with_every_choice(offer_of(case, network.graph))
    labeller, secure, states = partial(by_name, case, offer), None, None
    if case.settings.security == "none":
        problem = problem_for(network, conditions, offer, case.settings)
        check_magnitudes(case, problem)
        model = build_for_a_solver(problem.with_dead_ends(), control, labeller)
    else:
        rule = rule_of(case, network.graph)
        secure = secure_problem(network, conditions, offer, case.settings, rule)
        check_magnitudes(case, problem := secure.normal)
        states = states_of(secure, stock_of(secure), control, labeller)
        model = states.model if states else None
    assert model
    parts, pyomo = add_parts(model, offer, problem, secure, states), model.pyomo
    pyomo.name = case.name
    as_built = (
        [(one, one.expr) for one in (pyomo.total_cost, *pyomo.total_cost.expr.args)],
        [(one, one.expr) for one in pyomo.component_data_objects(pyo.Constraint)],
        [(one, bounds_of(one), one.is_integer()) for one in pyomo.component_data_objects(pyo.Var)],
    )
    setattr(pyomo, _ORIGIN, Origin(case, offer, problem, model, parts, secure, states, *as_built))
    return pyomo


def _with_every_choice(offer: Offer) -> Offer:
    """A size that is offered twice keeps its lower price, as the two would have one name."""
    cheapest = {(work.row, work.added_kva): work for work in reversed(offer.works)}
    works = [cheapest[size] for size in sorted(cheapest)]
    return replace(offer, works=works, keeps_every_line=True)


def origin_of(pyomo: Any, case: Case) -> Origin:
    """Raises `InputError` unless the model was built from this case."""
    origin = getattr(pyomo, _ORIGIN, None)
    if not isinstance(origin, Origin) or origin.model.pyomo is not pyomo:
        raise InputError([Problem("The model is not one of feederplan's.", _REBUILD)])
    if differing := _differences(origin.case, case):
        message = f"The model was built from a case with other {', '.join(differing)}."
        raise InputError([Problem(message, _REBUILD)])
    return origin


def _differences(built: Case, given: Case) -> list[str]:
    tables = [
        field.name
        for field in fields(Case)
        if any(isinstance(getattr(case, field.name), pd.DataFrame) for case in (built, given))
    ]
    differing = [name for name in tables if not _same(getattr(built, name), getattr(given, name))]
    return differing + [
        name for name in SETTINGS if getattr(built.settings, name) != getattr(given.settings, name)
    ]


def _same(table: pd.DataFrame | None, other: pd.DataFrame | None) -> bool:
    return table is not None and other is not None and table.equals(other)

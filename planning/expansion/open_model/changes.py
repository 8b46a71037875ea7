"""What a user has changed in the open model since it was built."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from planning.deferred import deferred
from planning.errors import InputError, Problem
from planning.expansion.solvers.program import Numbering, Relation, bounds_of

pyo = deferred("pyomo.environ")
compare = deferred("pyomo.core.expr.compare")
visitor = deferred("pyomo.core.expr.visitor")
_LARGEST_FACTOR = 1e15  # SCIP takes 1e20 for infinite
_KEEP_COSTS = (
    "A plan's bound and gap are of its true cost: change the case's prices, or state your aim as "
    "a constraint."
)


class AsBuilt(NamedTuple):
    objective: Any
    costs: list[tuple[Any, Any]]  # the objective and its accounts, each with its expression
    constraints: list[tuple[Any, Any]]
    variables: list[Any]
    bounds: list[tuple[float, float]]
    is_whole: list[bool]


def as_built(pyomo: Any) -> AsBuilt:
    objective, variables = pyomo.total_cost, list(pyomo.component_data_objects(pyo.Var))
    return AsBuilt(
        objective,
        [(cost, cost.expr) for cost in (objective, *objective.expr.args)],
        [(one, one.expr) for one in pyomo.component_data_objects(pyo.Constraint)],
        variables,
        list(map(bounds_of, variables)),
        [variable.is_integer() for variable in variables],
    )


def added_relations(pyomo: Any, built: AsBuilt, numbering: Numbering) -> list[tuple[str, Relation]]:
    """New and changed constraints and bounds, by name. Raises `InputError` for other changes."""
    problems = [*_cost_problems(pyomo, built), *_variable_problems(pyomo, built)]
    problems += _kind_problems(pyomo)
    if problems:
        raise InputError(problems)
    added, before = [], {id(one): expression for one, expression in built.constraints}
    for one in pyomo.component_data_objects(pyo.Constraint, active=True):
        if before.get(id(one)) is not one.expr:
            try:
                added.append((one.parent_component().name, _relation(one, pyomo, numbering)))
            except ValueError as error:
                remedy = (
                    "Write it in linear or quadratic terms, of this model and with known values."
                )
                problems.append(Problem(f'"{one.name}" cannot be used: {_reason(error)}.', remedy))
    if problems:
        raise InputError(problems)
    for variable, bounds in zip(built.variables, built.bounds, strict=True):
        if bounds_of(variable) != bounds:
            term = (numbering.number(variable), 1.0)
            added.append((variable.name, Relation([term], [], *bounds_of(variable))))
    return added


def _relation(constraint: Any, pyomo: Any, numbering: Numbering) -> Relation:
    for variable in visitor.identify_variables(constraint.expr):
        if variable.model() is not pyomo:
            raise ValueError(f"{variable.name} belongs to another model")
    relation = numbering.relation(constraint.body, constraint.lb, constraint.ub)
    factors = [term[-1] for term in (*relation.linear, *relation.products)]
    if not all(abs(factor) <= _LARGEST_FACTOR for factor in factors):
        raise ValueError(f"a coefficient is not a number, or is beyond {_LARGEST_FACTOR:g}")
    if math.isnan(relation.least) or math.isnan(relation.most):
        raise ValueError("its constant is not a number")
    return relation


def _cost_problems(pyomo: Any, built: AsBuilt) -> Iterator[Problem]:
    objectives = pyomo.component_data_objects(pyo.Objective, active=True)
    if [(one is built.objective, one.sense) for one in objectives] != [(True, pyo.minimize)]:
        yield Problem("The objective is no longer the least total_cost.", _KEEP_COSTS)
    for cost, expression in built.costs:
        if not compare.compare_expressions(cost.expr, expression):
            yield Problem(f'"{cost.name}" was changed.', _KEEP_COSTS)


def _variable_problems(pyomo: Any, built: AsBuilt) -> Iterator[Problem]:
    pairs = zip(built.variables, built.is_whole, strict=True)
    changed = (one.parent_component().name for one, was in pairs if was != one.is_integer())
    for name in dict.fromkeys(changed):
        yield Problem(f'The domain of "{name}" was changed.', "A plan needs it as it was built.")
    for one in pyomo.component_data_objects(pyo.Var):
        if one.fixed and one.value is None:
            yield Problem(f'"{one.name}" is fixed without a value.', "Give it one: fix(0).")
        elif not (one.is_continuous() or one.is_integer()):
            remedy = "Make it real, integer or binary, and state the rest as constraints."
            yield Problem(f'The domain of "{one.name}" has gaps.', remedy)
        else:
            try:
                bounds_of(one)
            except ValueError as error:
                yield Problem(f'"{one.name}" has no usable bounds: {_reason(error)}.', "Give some.")


def _kind_problems(pyomo: Any) -> Iterator[Problem]:
    solved_kinds = pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix
    for part in pyomo.component_objects(active=True):
        if hasattr(part, "deactivate") and part.ctype not in solved_kinds:
            message = f'"{part.name}" is a {part.ctype.__name__}, which is not solved.'
            yield Problem(message, "Turn it into constraints with one of Pyomo's transformations.")


def _reason(error: Exception) -> str:
    return str(error).partition("\n")[0].rstrip(".:")

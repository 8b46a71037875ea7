"""What a user has added to the open model, and whether a plan meets it."""

from __future__ import annotations

from collections.abc import Iterator

import pyomo.environ as pyo
from pyomo.core.expr.compare import compare_expressions

from planning.control import Control
from planning.errors import InputError, Problem
from planning.expansion.open_model.building import Origin
from planning.expansion.open_model.values import Candidate, values_of
from planning.expansion.solvers.program import Numbering, Relation, bounds_of
from planning.expansion.solvers.scip import load_into_scip

_SOLVED_KINDS = (
    pyo.Block,
    pyo.Constraint,
    pyo.Objective,
    pyo.Suffix,
)  # of those that can be active
_KEEP_COSTS = (
    "A plan's bound and gap are of its true cost: change the case's prices, or state your aim as "
    "a constraint."
)


class Additions:
    """New and changed constraints, and bounds. Raises `InputError` for any other change.

    The first variables of `relations` are `closed`, `conductor` and the substation works.
    """

    def __init__(self, origin: Origin, control: Control) -> None:
        parts, pyomo = origin.parts, origin.model.pyomo
        self._origin, self._control = origin, control
        self._ours = {id(variable) for variable, *_ in origin.variables}
        self._numbering = Numbering(
            [*parts.closed.values(), *parts.conductor.values(), *origin.model.w.values()]
        )
        self.variables = self._numbering.variables
        self.relations: list[Relation] = []
        if problems := list(_unsupported(origin)):
            raise InputError(problems)
        names = []
        as_built = {id(constraint): expression for constraint, expression in origin.constraints}
        for one in pyomo.component_data_objects(pyo.Constraint, active=True):
            if as_built.get(id(one)) is not one.expr:
                names.append(one.parent_component().name)
                try:
                    self.relations.append(self._numbering.relation(one.body, one.lb, one.ub))
                except ValueError as error:
                    message = f'The constraint "{one.name}" cannot be used: {_first_line(error)}.'
                    problems.append(Problem(message, "Write it in linear or quadratic terms."))
        for variable, bounds, _ in origin.variables:
            if bounds_of(variable) != bounds:
                names.append(variable.name)
                term = (self._numbering.number(variable), 1.0)
                self.relations.append(Relation([term], [], *bounds_of(variable)))
        if problems:
            raise InputError(problems)
        self.names = tuple(dict.fromkeys(names))

    def allow(self, plan: Candidate) -> bool:
        return not self.relations or self._completed(values_of(self._origin, plan)) is not None

    def values_in(self, plan: Candidate) -> list[float]:
        """Of the variables of `relations`, with the user's own at zero."""
        values = values_of(self._origin, plan)
        return [values.get(id(variable), 0.0) for variable in self.variables]

    def load(self, plan: Candidate) -> None:
        """Leave an allowed plan in the model, as a solver would."""
        values = values_of(self._origin, plan)
        for variable, *_ in self._origin.variables:
            if not variable.fixed:
                variable.set_value(values.get(id(variable), 0.0), skip_validation=True)
        for variable, value in zip(self.variables, self._completed(values) or (), strict=False):
            if id(variable) not in self._ours:
                variable.set_value(value, skip_validation=True)

    def _completed(self, values: dict[int, float]) -> list[float] | None:
        """With values for the user's own variables, if any meet every relation."""
        variables = self.variables
        known = {
            at: values.get(id(one), 0.0)
            for at, one in enumerate(variables)
            if id(one) in self._ours
        }
        if len(known) == len(variables):
            filled = list(known.values())
            return filled if all(one.holds(filled) for one in self.relations) else None
        program = self._numbering.program(self.relations)
        for at, value in known.items():
            program.bounds[at] = value, value
        scip, unknowns = load_into_scip(program)
        scip.setParam("limits/time", min(self._control.time_limit_s, 1e9))
        scip.optimizeNogil()
        return [scip.getVal(one) for one in unknowns] if scip.getNSols() else None


def _unsupported(origin: Origin) -> Iterator[Problem]:
    pyomo = origin.model.pyomo
    objectives = pyomo.component_data_objects(pyo.Objective, active=True)
    if [(one is origin.costs[0][0], one.sense) for one in objectives] != [(True, pyo.minimize)]:
        yield Problem("The objective is no longer the least total_cost.", _KEEP_COSTS)
    for cost, expression in origin.costs:
        if not compare_expressions(cost.expr, expression):
            yield Problem(f'"{cost.name}" was changed.', _KEEP_COSTS)
    for part in pyomo.component_objects(active=True):
        if hasattr(part, "deactivate") and part.ctype not in _SOLVED_KINDS:
            message = f'"{part.name}" is a {part.ctype.__name__}, which is not solved.'
            yield Problem(message, "Turn it into constraints with one of Pyomo's transformations.")
    relaxed = (one for one, _, was_whole in origin.variables if was_whole != one.is_integer())
    for name in dict.fromkeys(one.parent_component().name for one in relaxed):
        yield Problem(f'The domain of "{name}" was changed.', "A plan needs it as it was built.")
    for one in pyomo.component_data_objects(pyo.Var):
        if one.fixed and one.value is None:
            yield Problem(f'"{one.name}" is fixed without a value.', "Give it one: fix(0).")


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0].rstrip(".")

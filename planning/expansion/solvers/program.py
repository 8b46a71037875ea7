"""A Pyomo model as plain numbers, so that any solver or process can take it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from planning.control import Control
from planning.deferred import deferred

pyo = deferred("pyomo.environ")
repn = deferred("pyomo.repn")
TOLERANCE = 1e-6  # the solvers' own, relative to a figure of 1 or more


class Relation(NamedTuple):
    """The sum of these terms lies between `least` and `most`. Variables go by their numbers."""

    linear: list[tuple[int, float]]
    products: list[tuple[int, int, float]]
    least: float
    most: float

    def total(self, values: Any) -> Any:
        """`values` may be a solver's variables."""
        linear = sum(factor * values[at] for at, factor in self.linear)
        return linear + sum(factor * values[i] * values[j] for i, j, factor in self.products)

    def holds(self, values: Sequence[float]) -> bool:
        total = self.total(values)
        slack = TOLERANCE * max(1.0, abs(total))
        return bool(self.least - slack <= total <= self.most + slack)


class Program(NamedTuple):
    """Minimise `constant` plus the sum of `cost`."""

    bounds: list[tuple[float, float]]
    is_whole: list[bool]
    relations: list[Relation]
    cost: list[tuple[int, float]]
    constant: float


class Numbering:
    """Numbers Pyomo's variables as they turn up."""

    def __init__(self, first: Iterable[Any] = ()) -> None:
        self.variables = list(first)
        self._numbers = {id(variable): at for at, variable in enumerate(self.variables)}

    def number(self, variable: Any) -> int:
        if id(variable) not in self._numbers:
            self._numbers[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return self._numbers[id(variable)]

    def relation(self, body: Any, least: float | None, most: float | None) -> Relation:
        """Raises `ValueError` unless `body` is linear or quadratic."""
        terms, number = repn.generate_standard_repn(body), self.number
        if terms.nonlinear_expr is not None:
            raise ValueError("it is neither linear nor quadratic")
        pairs = zip(terms.quadratic_vars, terms.quadratic_coefs, strict=True)
        linear = zip(terms.linear_vars, terms.linear_coefs, strict=True)
        return Relation(
            [(number(variable), float(factor)) for variable, factor in linear],
            [(number(one), number(other), float(factor)) for (one, other), factor in pairs],
            -math.inf if least is None else float(least - terms.constant),
            math.inf if most is None else float(most - terms.constant),
        )

    def program(self, relations: list[Relation], cost: Any = 0.0) -> Program:
        price = self.relation(cost, 0.0, None)
        bounds = [bounds_of(variable) for variable in self.variables]
        is_whole = [variable.is_integer() for variable in self.variables]
        return Program(bounds, is_whole, relations, price.linear, -price.least)


def bounds_of(variable: Any) -> tuple[float, float]:
    """A variable that is fixed outside its bounds gets an empty range."""
    least, most = variable.bounds
    least, most = -math.inf if least is None else least, math.inf if most is None else most
    if variable.fixed:
        least, most = max(least, variable.value), min(most, variable.value)
    return float(least), float(most)


def program_of(
    pyomo: Any, first: Iterable[Any], control: Control, cost_unit: float = 1.0
) -> Program | None:
    """Its variables start with `first`. None when the time ran out."""
    numbering, relations = Numbering(first), []
    for constraint in pyomo.component_data_objects(pyo.Constraint, active=True):
        if control.should_stop():
            return None
        relations.append(numbering.relation(constraint.body, constraint.lb, constraint.ub))
    (objective,) = pyomo.component_data_objects(pyo.Objective, active=True)
    return numbering.program(relations, objective.expr / cost_unit)

"""What is asked of the tie searches, checked before any of them runs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from numbers import Integral, Real

from planning.control import DEFAULT_TIME_LIMIT_S
from planning.errors import InputError, Problem
from planning.ties.methods import METHODS, methods_for
from planning.ties.result import OBJECTIVES
from planning.ties.search import DEFAULT_ITERATIONS


def method_names(methods: Iterable[str] | None, objective: str) -> tuple[str, ...]:
    if methods is None:
        return methods_for(objective)
    return (methods,) if isinstance(methods, str) else tuple(dict.fromkeys(methods))


@dataclass(frozen=True)
class TieRequest:
    """Raises `InputError` with every bad argument."""

    ties: int | None
    budget: float | None = None
    objective: str = "topologies"
    methods: tuple[str, ...] = tuple(METHODS)
    existing_ties: str = "keep"
    seed: int = 0
    iterations: int = DEFAULT_ITERATIONS
    time_limit: float = DEFAULT_TIME_LIMIT_S

    def __post_init__(self) -> None:
        if problems := [*self._choice_problems(), *self._number_problems()]:
            raise InputError(problems)

    def _choice_problems(self) -> Iterator[Problem]:
        if self.objective not in OBJECTIVES:
            remedy = f"Choose from {', '.join(OBJECTIVES)}."
            yield Problem(f'"{self.objective}" is not an objective.', remedy)
        offered = methods_for(self.objective)
        choices = f"Choose from {', '.join(offered)}."
        if not self.methods:
            yield Problem("No tie method was given.", choices)
        for name in self.methods:
            if name not in METHODS:
                yield Problem(f'"{name}" is not a tie method.', choices)
            elif name not in offered:
                served = '" or "'.join(METHODS[name].objectives)
                yield Problem(f'"{name}" works for the objective "{served}" only.', choices)
        if self.existing_ties not in ("keep", "choose"):
            message = f'"{self.existing_ties}" is not a way to treat existing ties.'
            yield Problem(message, 'Use "keep" or "choose".')

    def _number_problems(self) -> Iterator[Problem]:
        numbers = {"seed": self.seed, "number of iterations": self.iterations}
        if self.ties is not None:
            numbers = {"number of ties": self.ties, **numbers}
        elif self.budget is None:
            yield Problem("Nothing says how many ties to add.", "Give ties, a budget, or both.")
        for what, number in numbers.items():
            if isinstance(number, bool) or not isinstance(number, Integral) or number < 0:
                yield Problem(f"The {what} is {number!r}.", "Give a whole number, zero or more.")
        budget: object = self.budget
        is_number = isinstance(budget, Real) and not isinstance(budget, bool)
        if self.budget is not None and not (is_number and 0 <= self.budget < math.inf):
            yield Problem(f"The budget is {budget!r}.", "Give an amount, zero or more.")

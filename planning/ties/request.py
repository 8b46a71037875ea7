"""What is asked of the tie searches, checked before any of them runs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real

from planning.control import DEFAULT_TIME_LIMIT_S
from planning.errors import InputError, Problem
from planning.ties.methods import METHODS, PARAMETERS, methods_for, own_name
from planning.ties.own import OwnMethod
from planning.ties.result import OBJECTIVES

MAX_RUNS = 10_000

Parameters = Mapping[str, int | float] | Iterable[tuple[str, int | float]]


def asked_methods(
    methods: Iterable[str | OwnMethod] | OwnMethod | None, objective: str
) -> tuple[str | OwnMethod, ...]:
    """Each once; by default, all that serve the objective."""
    if methods is None:
        return methods_for(objective)
    given = [methods] if isinstance(methods, str) or not isinstance(methods, Iterable) else methods
    every = list(given)
    return tuple(method for place, method in enumerate(every) if method not in every[:place])


def asked_parameters(parameters: Parameters | None) -> dict[str, int | float]:
    try:
        return dict(parameters or ())
    except (TypeError, ValueError):
        remedy = 'Give them like {"bvns.s_max": 4}.'
        raise InputError([Problem(f"The parameters are {parameters!r:.60}.", remedy)]) from None


@dataclass(frozen=True)
class TieRequest:
    """Raises `InputError` with every bad argument."""

    ties: int | None
    budget: float | None = None
    objective: str = "topologies"
    methods: tuple[str | OwnMethod, ...] = tuple(METHODS)
    existing_ties: str = "keep"
    seed: int = 0
    iterations: int | None = None  # bvns.iterations, without its upper limit
    time_limit: float = DEFAULT_TIME_LIMIT_S
    runs: int | None = None
    each_count: bool = False
    parameters: Mapping[str, int | float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        checks = (self._choice_problems, self._number_problems, self._parameter_problems)
        if problems := [problem for check in checks for problem in check()]:
            raise InputError(problems)

    @property
    def named_methods(self) -> dict[str, str | OwnMethod]:
        named: dict[str, str | OwnMethod] = {}
        for method in self.methods:
            named[method if isinstance(method, str) else own_name(method, named)] = method
        return named

    def parameters_of(self, method: str) -> dict[str, int]:
        """The value of each, given or not, by its short name."""
        given = dict(self.parameters)
        if self.iterations is not None:
            given["bvns.iterations"] = self.iterations
        return {
            each.name: int(given.get(f"{method}.{each.name}", each.default_for(self.objective)))
            for each in (METHODS[method].parameters if method in METHODS else ())
        }

    def _choice_problems(self) -> Iterator[Problem]:
        if self.objective not in OBJECTIVES:
            remedy = f"Choose from {', '.join(OBJECTIVES)}."
            yield Problem(f'"{self.objective}" is not an objective.', remedy)
        offered = methods_for(self.objective)
        choices = f"Choose from {', '.join(offered)}."
        if not self.methods:
            yield Problem("No tie method was given.", choices)
        for name in (method for method in self.methods if not callable(method)):
            if not isinstance(name, str) or name not in METHODS:
                yield Problem(f'"{name}" is not a tie method.', choices)
            elif name not in offered:
                served = '" or "'.join(METHODS[name].objectives)
                yield Problem(f'"{name}" works for the objective "{served}" only.', choices)
        if self.existing_ties not in ("keep", "choose"):
            message = f'"{self.existing_ties}" is not a way to treat existing ties.'
            yield Problem(message, 'Use "keep" or "choose".')
        if self.each_count not in (True, False, None):
            yield Problem(f"each_count is {self.each_count!r}.", "Give True or False.")
        elif self.each_count and self.budget is not None:
            message = "Each number of ties cannot be tried under a budget, which sets the number."
            yield Problem(
                message, "Give ties and no budget: the table has the cost of each number."
            )

    def _number_problems(self) -> Iterator[Problem]:
        if self.ties is None and self.budget is None:
            yield Problem("Nothing says how many ties to add.", "Give ties, a budget, or both.")
        optional = {"number of ties": self.ties, "number of iterations": self.iterations}
        numbers = {what: number for what, number in optional.items() if number is not None}
        for what, number in (numbers | {"seed": self.seed}).items():
            if not _is_whole(number) or number < 0:
                yield Problem(f"The {what} is {number!r}.", "Give a whole number, zero or more.")
        if self.runs is not None and not (_is_whole(self.runs) and 1 <= self.runs <= MAX_RUNS):
            remedy = f"Give a whole number from 1 to {MAX_RUNS:,}."
            yield Problem(f"The number of runs is {self.runs!r}.", remedy)
        if self.budget is not None and not (_is_real(self.budget) and 0 <= self.budget < math.inf):
            yield Problem(f"The budget is {self.budget!r}.", "Give an amount, zero or more.")

    def _parameter_problems(self) -> Iterator[Problem]:
        for key, value in self.parameters.items():
            if (known := PARAMETERS.get(key)) is None:
                remedy = f"Choose from {', '.join(PARAMETERS)}."
                yield Problem(f'"{key}" is not a parameter of a tie method.', remedy)
            elif not (_is_real(value) and known.least <= value <= known.most and value % 1 == 0):
                remedy = f"Give a whole number from {known.least:,} to {known.most:,}."
                yield Problem(f"{key} is {value!r}.", remedy)
            elif (method := key.partition(".")[0]) not in self.methods:
                remedy = f"Add {method} to the methods, or leave the parameter out."
                yield Problem(f"{key} is given, but {method} is not run.", remedy)
            elif key == "bvns.iterations" and self.iterations not in (None, value):
                yield Problem(
                    f"iterations is {self.iterations}, but {key} is {value}.", "Give one."
                )


def _is_whole(number: object) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool)


def _is_real(number: object) -> bool:
    return isinstance(number, Real) and not isinstance(number, bool)

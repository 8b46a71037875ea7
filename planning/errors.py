"""Problems as data, and the exceptions that carry them."""

from __future__ import annotations

import traceback
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

_EXAMPLES = 3  # of one kind of cause, where there are many


@dataclass(frozen=True)
class Question:
    """What the files do not tell. `read_case` takes the answer under `key`."""

    key: str
    text: str
    choices: tuple[tuple[str, str], ...] = ()  # an answer, and its label; none: any text
    likely: str = ""  # the answer that is offered first; "" when there is no ground for one
    preview: tuple[tuple[str, ...], ...] = ()  # a header, and the rows that it is about
    takes: Literal["one", "several", "one per column"] = "one"  # joined by commas
    is_setting: bool = False  # the answer goes in `settings`, not in `answers`


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input: where it is, what it is and how to mend it."""

    message: str
    remedy: str = ""
    file: str = ""
    row: int | None = None  # as a spreadsheet numbers it: the header is row 1
    column: str = ""
    severity: Literal["error", "warning"] = "error"
    is_assumption: bool = False  # a warning that moves the results, and is shown beside them
    question: Question | None = field(default=None, compare=False)  # whose answer settles it

    def __str__(self) -> str:
        row = "" if self.row is None else f"row {self.row}"
        place = ", ".join(part for part in (self.file, row, self.column) if part)
        text = f"{self.message} {self.remedy}".strip()
        return f"{place}: {text}" if place else text


class PlanningError(Exception):
    """Base of every error that the library raises on purpose."""


class InputError(PlanningError):
    """The input cannot be used. `problems` lists everything that was found."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class UnexpectedError(PlanningError):
    """Any other exception, in words. `log` is its traceback, for a bug report."""

    log = ""

    @classmethod
    def of(cls, error: Exception) -> UnexpectedError:
        words = f"Something went wrong: {type(error).__name__}: {error}".removesuffix(": ")
        if isinstance(error, MemoryError):
            words = "The memory ran out. Free some, or make the case smaller."
        unexpected = cls(words)
        unexpected.log = "".join(traceback.format_exception(error))
        return unexpected


class ConvergenceError(PlanningError):
    """The AC power flow has no solution: the network cannot carry its load."""


@dataclass(frozen=True)
class Cause:
    """A reason why there is no plan, the place on the network, and what would mend it."""

    kind: str  # capacity, current, undervoltage, overvoltage, forced, unreachable or outage
    message: str
    remedy: str
    buses: tuple[str, ...] = ()
    branches: tuple[str, ...] = ()
    is_certain: bool = True  # True of every plan; otherwise only of the closest plan found

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}".strip()


def in_brief(causes: Sequence[Cause], most: int = 9) -> list[Cause]:
    """At most so many, by kind. The last shown of a kind stands for the rest, and has their places.

    The order is kept within a kind, and between the kinds: the gravest come first.
    """
    if len(causes) <= most:
        return list(causes)
    kinds: dict[tuple[str, bool], list[Cause]] = {}
    for cause in causes:
        kinds.setdefault((cause.kind, cause.is_certain), []).append(cause)
    groups = list(kinds.values())
    if len(groups) > most:
        groups[most - 1 :] = [[cause for group in groups[most - 1 :] for cause in group]]
    each = min(most // len(groups), _EXAMPLES)
    brief = []
    for group in groups:
        last = min(each, len(group)) - 1
        brief += [*group[:last], _for_all(group[last:])]
    return brief


def _for_all(causes: list[Cause]) -> Cause:
    first, *others = causes
    if not others:
        return first
    like = " like this" * all(cause.kind == first.kind for cause in others)
    return replace(
        first,
        remedy=f"{first.remedy} And {len(others):,} more{like}.".lstrip(),
        buses=tuple(dict.fromkeys(name for cause in causes for name in cause.buses)),
        branches=tuple(dict.fromkeys(name for cause in causes for name in cause.branches)),
    )


class _UnplannedError(PlanningError):
    """Where only security stands in the way, `closest` is the `Plan` that leaves least load out."""

    def __init__(self, message: str, causes: Iterable[Cause] = (), closest: Any = None) -> None:
        self.message, self.causes, self.closest = message, tuple(causes), closest
        super().__init__(self.message, self.causes, self.closest)

    def __str__(self) -> str:
        return "\n".join([self.message, *(f"- {cause}" for cause in in_brief(self.causes))])


class InfeasibleError(_UnplannedError):
    """It is proven that no valid plan exists. `causes` says why."""


class NoPlanError(_UnplannedError):
    """The search ended before it found a valid plan. One may still exist."""

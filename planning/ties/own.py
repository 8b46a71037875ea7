"""A method of one's own: a function of a `TieTask`."""

from __future__ import annotations

import math
import traceback
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from types import MappingProxyType

import numpy as np

from planning.case.model import Case
from planning.errors import InputError, Problem
from planning.ties.candidates import Candidates
from planning.ties.objective import TieSet
from planning.ties.search import TieSearch
from planning.words import counted


class TieTask:
    """What `mesh` hands to a method of one's own. A set of ties is any collection of their names.

    The method offers sets, or returns one, or both; the best of them is its mesh. Forced ties and
    open lines that are kept are in every set already, and are never named.
    """

    case: Case  # the radial network
    candidates: tuple[str, ...]  # the branches to choose from
    costs: Mapping[str, float]  # of each candidate
    ties: int  # how many to choose; under a budget, at most
    budget: float | None  # the most that they may cost together; None if that cannot bind
    generator: np.random.Generator  # seeded for this run

    def __init__(self, search: TieSearch, candidates: Candidates) -> None:
        self.case, self._search = candidates.case, search
        self.candidates = candidates.names(candidates.free)
        costs = search.objective.costs.tolist()
        self.costs = MappingProxyType(dict(zip(self.candidates, costs, strict=True)))
        self.ties, self.budget, self.generator = search.tie_count, search.budget, search.generator
        self._names = self.candidates
        self._numbers = {name: number for number, name in enumerate(self.candidates)}

    @property
    def best(self) -> tuple[str, ...]:
        """The best set offered so far; empty before the first."""
        return tuple(self._names[tie] for tie in self._search.best)

    def value(self, ties: Iterable[str]) -> float:
        """Of a set of any size; more is better: log10 of the topologies, or minus the loss."""
        return self._search.value(self._set(ties))

    def additions(self, ties: Iterable[str] = ()) -> dict[str, float]:
        """For each other candidate, the value of these ties with it. Far quicker than `value`."""
        values = self._search.objective.addition_values(self._set(ties)).tolist()
        return {name: v for name, v in zip(self._names, values, strict=True) if v > -math.inf}

    def offer(self, ties: Iterable[str]) -> bool:
        """Keep this set if it is the best so far, or as good and cheaper; True if it was kept."""
        search, chosen = self._search, self._set(ties)
        size, is_capped = search.tie_count, search.budget is not None
        if len(chosen) > size or (len(chosen) < size and not is_capped):
            remedy = f"Give {'at most' if is_capped else 'exactly'} task.ties, which is {size}."
            raise _refusal(search, f"gave {counted(len(chosen), 'tie')}", remedy)
        if (excess := -search.money_left(chosen)) > 0:
            remedy = "Keep the sum of task.costs within task.budget."
            raise _refusal(search, f"gave ties that pass the budget by {excess:,.2f}", remedy)
        if is_kept := not search.trace or search.is_better(chosen, search.best):
            search.accept(chosen, "offer")
        return is_kept

    def should_stop(self) -> bool:
        """True at the time limit or after Stop. Nothing else can interrupt the method."""
        return self._search.should_stop()

    def _set(self, ties: Iterable[str]) -> TieSet:
        remedy = "Give a collection of names from task.candidates, each once."
        if isinstance(ties, str | bytes) or not isinstance(ties, Iterable):
            raise _refusal(self._search, f"gave {ties!r:.60} as a set of ties", remedy)
        names = list(ties)
        for name in names:
            if not isinstance(name, str) or name not in self._numbers:
                raise _refusal(self._search, f"gave {name!r:.60}, which is no candidate", remedy)
        if len(set(names)) < len(names):
            twice = Counter(names).most_common(1)[0][0]
            raise _refusal(self._search, f'gave "{twice}" more than once', remedy)
        return tuple(sorted(self._numbers[name] for name in names))


OwnMethod = Callable[[TieTask], Iterable[str] | None]


class NoSetError(InputError):
    """The method ended without a set of ties."""


def run_own(function: OwnMethod, search: TieSearch, candidates: Candidates) -> None:
    if not search.tie_count:  # nothing to choose, and few methods are written for that
        return
    task = TieTask(search, candidates)
    try:
        if (returned := function(task)) is not None:
            task.offer(returned)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__]
        where = f" in line {frames[0].lineno} of {frames[0].filename}" if frames else ""
        what = f"failed{where} with {type(error).__name__}: {error}".removesuffix(": ")
        remedy = "Mend the function. It gets one argument, a TieTask."
        raise _refusal(search, what.rstrip("."), remedy) from error
    if not search.trace:
        remedy = "Return a set, or call task.offer with one before asking task.should_stop."
        raise NoSetError(_refusal(search, "gave no set of ties", remedy).problems)


def _refusal(search: TieSearch, what: str, remedy: str) -> InputError:
    return InputError([Problem(f'The method "{search.method}" {what}.', remedy)])

"""What the proofs ask of a solver. It proposes solutions and gives a bound, but accepts none."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

import numpy as np

from planning.arrays import Floats, Ints
from planning.control import Control


class Row(NamedTuple):
    """These variables times these coefficients are at least `least`."""

    variables: Ints
    coefficients: Floats
    least: float


def other_than(chosen: Ints, others: Ints) -> Row:
    """Not all of the `chosen` binaries are 1, or one of the `others` is."""
    coefficients = np.append(-np.ones(len(chosen)), np.ones(len(others)))
    return Row(np.append(chosen, others), coefficients, 1.0 - len(chosen))


Cutter = Callable[[Floats], list[Row]]


class Master(Protocol):
    """Rows and values are those of its first variables, which are binary."""

    @property
    def bound(self) -> float:
        """Of what is not yet cut off."""
        ...

    @property
    def relaxed_cost(self) -> float:
        """Of the solution being judged."""
        ...

    def new_work(self) -> float:
        """Since it was last asked: simplex iterations times the size of the model."""
        ...

    def add(self, rows: Iterable[Row]) -> None: ...

    def cut_off_at(self, cost: float) -> None: ...

    def solve(
        self, control: Control, separate: Cutter, refute: Cutter, is_enough: Callable[[], bool]
    ) -> None:
        """`separate` may cut off any solution; `refute` must cut off each whole one."""
        ...
